import type { Dbc, DbcSchema, DecodedMessage, Frame, PartialMessages } from '@canloom/codecs';
import { defer, filter, map, type Observable } from 'rxjs';
import {
  createProblemPrinter,
  type DecodeOptions,
  type MaybeFrame,
} from './parts/decode-problems.js';

type Decoded<Item, Messages extends DbcSchema> = {
  readonly time: number;
  readonly frame: Frame;
  /** The item itself, for its channel, bus or timestamp. */
  readonly source: Item;
} & DecodedMessage<Messages>;

type Given<Messages extends DbcSchema, Partly extends boolean> = [Partly] extends [false]
  ? Messages
  : PartialMessages<Messages>;

/**
 * Gives the `message` and `signals` of each frame that the DBC describes. Remote frames are passed
 * over. A short frame, or an unknown id or selector, goes to `onProblem`, and the stream goes on.
 * With `partial` such a frame of a known id is also emitted, with the signals that it has.
 */
export function decodeMessages<Messages extends DbcSchema, Partly extends boolean = false>(
  dbc: Dbc<Messages>,
  options: DecodeOptions<Partly> = {},
): <Item extends MaybeFrame>(
  source: Observable<Item>,
) => Observable<Decoded<Item, Given<Messages, Partly>>> {
  return <Item extends MaybeFrame>(source: Observable<Item>) =>
    defer(() => {
      const report = options.onProblem ?? createProblemPrinter(options.partial);
      return source.pipe(
        map((item) => {
          const { time, frame } = item;
          const decoded =
            frame && dbc.decode(frame, (problem) => report({ ...problem, time }), options);
          if (!decoded) return undefined;
          const { message, signals } = decoded;
          return { time, frame, message, signals, source: item } as Decoded<
            Item,
            Given<Messages, Partly>
          >;
        }),
        filter((item) => item !== undefined),
      );
    });
}
