import type { Dbc, DbcSchema, DecodedMessage, Frame, PartialMessages } from '@canloom/codecs';
import {
  channelOf,
  type Clock,
  createProblemPrinter,
  decodeMessages as decodeFrames,
  type DecodeOptions,
  decodeSignal as decodeFrameSignal,
  type MaybeFrame,
  printWarning,
  type SignalSample,
  type StampedFrame,
  watchTime,
} from '@canloom/core';
import { defer, filter, map, type Observable, type OperatorFunction } from 'rxjs';
import {
  type DecoderOptions,
  MessageDecoder,
  type MessageLoss,
  type Protocol,
  type ProtocolFields,
  usesProtocol,
  type WholeMessage,
} from './message-decoder.js';
import { protocolSuggester } from './suggest-protocol.js';

const MOST_LOSSES_PRINTED = 10;

export interface ProtocolOptions<Partly extends boolean = boolean> extends DecodeOptions<Partly> {
  /** Joins long messages, and for the first two matches by PGN. Default: J1939 if the DBC says so. */
  readonly protocol?: Protocol;
  /** Told of each long message that did not come whole. Default: the first ten go to stderr. */
  readonly onLoss?: (loss: MessageLoss) => void;
  /** For a live stream, so that such a loss is noticed without a later frame. */
  readonly clock?: Clock;
}

type Decoded<Item, Messages extends DbcSchema> = {
  readonly time: number;
  /** Of a long message, with all its data. */
  readonly frame: Frame;
  /** The item itself, for its channel, bus or timestamp. */
  readonly source: Item;
} & ProtocolFields &
  DecodedMessage<Messages>;

type Given<Messages extends DbcSchema, Partly extends boolean> = [Partly] extends [false]
  ? Messages
  : PartialMessages<Messages>;

/**
 * Gives the `message` and `signals` of each frame that the DBC describes. Remote frames are passed
 * over. A short frame, or an unknown id or selector, goes to `onProblem`, and the stream goes on.
 * With `partial` such a frame of a known id is also emitted, with the signals that it has; a long message always is.
 */
export function decodeMessages<Messages extends DbcSchema, Partly extends boolean = false>(
  dbc: Dbc<Messages>,
  options: ProtocolOptions<Partly> = {},
): <Item extends MaybeFrame>(
  source: Observable<Item>,
) => Observable<Decoded<Item, Given<Messages, Partly>>> {
  const plain = dbc as unknown as Dbc;
  const isPlain = !usesProtocol(plain, options.protocol);
  return <Item extends MaybeFrame>(source: Observable<Item>) =>
    defer(() => {
      if (isPlain)
        return source.pipe(
          decodeFrames(dbc, {
            ...options,
            onProblem: options.onProblem ?? printerWithHint(plain, options),
          }),
        );
      return wholeMessages(source, plain, options).pipe(
        map(
          ({ item, definition, whole, signals, pgn, sourceAddress, destination, unavailable }) => ({
            time: item.time,
            frame: whole,
            message: definition.name,
            signals,
            source: item,
            ...(pgn !== undefined && { pgn, sourceAddress, destination, unavailable }),
          }),
        ),
      );
    }) as Observable<Decoded<Item, Given<Messages, Partly>>>;
}

/**
 * One signal over time: a sample for each message that carries it, but none where J1939 or NMEA 2000 says
 * "not available". Only the problems of its own message are reported. Throws at once if the DBC lacks either name.
 */
export function decodeSignal<
  Messages extends DbcSchema,
  Name extends keyof Messages & string,
  Signal extends keyof Messages[Name] & string,
>(
  dbc: Dbc<Messages>,
  message: Name,
  signal: Signal,
  options: ProtocolOptions = {},
): OperatorFunction<
  MaybeFrame,
  SignalSample<NonNullable<Messages[Name][Signal]>> & Pick<ProtocolFields, 'sourceAddress'>
> {
  const plain = dbc as unknown as Dbc;
  if (!usesProtocol(plain, options.protocol))
    return decodeFrameSignal(dbc, message, signal, options);
  const { labels } = dbc.signal(message, signal);
  return (source) =>
    defer(() => {
      const report = options.onProblem ?? createProblemPrinter(options.partial);
      const onProblem: typeof report = (problem) =>
        /^[^ .]+/.exec(problem.description)![0] === message && report(problem);
      return wholeMessages(source, plain, { ...options, onProblem });
    }).pipe(
      filter(
        ({ definition, signals, unavailable }) =>
          definition.name === message &&
          Object.hasOwn(signals, signal) &&
          !unavailable!.includes(signal),
      ),
      map(({ item, signals, sourceAddress }) => {
        const value = signals[signal] as NonNullable<Messages[Name][Signal]>;
        return {
          time: item.time,
          channel: channelOf(item),
          value,
          label: labels.get(value),
          ...(sourceAddress !== undefined && { sourceAddress }),
        };
      }),
    );
}

function wholeMessages<Item extends MaybeFrame>(
  source: Observable<Item>,
  dbc: Dbc,
  options: ProtocolOptions,
): Observable<WholeMessage<Item & StampedFrame>> {
  const { protocol, partial, clock, onProblem, onLoss = lossPrinter() } = options;
  const [printInPart, printUndecoded] = [createProblemPrinter(true), createProblemPrinter(false)];
  const settings: DecoderOptions = {
    protocol,
    partial,
    onLoss,
    onProblem: (problem, isInPart) =>
      (onProblem ?? (isInPart ? printInPart : printUndecoded))(problem),
  };
  return source.pipe(
    filter((item): item is Item & StampedFrame => item.frame !== undefined),
    watchTime(clock, (emit) => new MessageDecoder(dbc, settings, emit)),
  );
}

function lossPrinter(): (loss: MessageLoss) => void {
  let losses = 0;
  return ({ description }) => {
    if (++losses <= MOST_LOSSES_PRINTED) printWarning(`lost: ${description}`);
    if (losses === MOST_LOSSES_PRINTED)
      printWarning('further losses are not shown; onLoss gets all');
  };
}

function printerWithHint(
  dbc: Dbc,
  { partial }: ProtocolOptions,
): NonNullable<DecodeOptions['onProblem']> {
  const print = createProblemPrinter(partial);
  let suggest: ReturnType<typeof protocolSuggester> | undefined = protocolSuggester(dbc);
  return (problem) => {
    print(problem);
    const protocol = suggest?.(problem.frame);
    if (protocol === undefined) return;
    suggest = undefined;
    printWarning(`the option protocol: '${protocol}' would decode more`);
  };
}
