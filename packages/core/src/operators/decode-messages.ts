import type { Dbc, DbcSchema, DecodedMessage, Frame } from '@canloom/codecs';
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

/**
 * Gives the `message` and `signals` of each frame that the DBC describes. Remote frames are passed
 * over. A short frame, or an unknown id or selector, goes to `onProblem`, and the stream goes on.
 */
export function decodeMessages<Messages extends DbcSchema>(
  dbc: Dbc<Messages>,
  options: DecodeOptions = {},
): <Item extends MaybeFrame>(source: Observable<Item>) => Observable<Decoded<Item, Messages>> {
  return <Item extends MaybeFrame>(source: Observable<Item>) =>
    defer(() => {
      const report = options.onProblem ?? createProblemPrinter();
      return source.pipe(
        map((item) => {
          const { time, frame } = item;
          const decoded = frame && dbc.decode(frame, (problem) => report({ ...problem, time }));
          if (!decoded) return undefined;
          const { message, signals } = decoded;
          return { time, frame, message, signals, source: item };
        }),
        filter((item) => item !== undefined),
      );
    });
}
