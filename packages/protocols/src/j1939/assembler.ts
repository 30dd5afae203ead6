import { formatDuration, GLOBAL_ADDRESS, type J1939Id, splitJ1939Id } from '@canloom/codecs';
import { channelOf, type StampedFrame, type Watcher } from '@canloom/core';
import { readLittleEndian } from '../bytes.js';
import {
  AbortReason,
  ANSWER_TIMEOUT_NS,
  connectionData,
  Control,
  describeAbort,
  LONGEST_FAST_PACKET,
  LONGEST_TRANSFER,
  PACKET_BYTES,
  PACKET_TIMEOUT_NS,
  packetsOf,
  Pgn,
  sizedData,
} from './transport.js';

const MOST_OPEN = 1024;
/** The most packets that the standard recommends to ask for at once. */
const WINDOW = 16;

/** A parameter group, whole. */
export interface J1939Message extends J1939Id {
  /** Of its last frame. */
  readonly time: number;
  readonly channel: string | undefined;
  readonly data: Uint8Array;
  /** How it came. */
  readonly transport: 'frame' | 'broadcast' | 'connection' | 'fast-packet';
}

/** A long message that did not come whole. Of one whose start was missed, `pgn` is that of its frames. */
export interface J1939Loss extends J1939Id {
  readonly time: number;
  readonly channel: string | undefined;
  readonly reason:
    'timeout' | 'overflow' | 'sequence' | 'interrupted' | 'malformed' | 'stray' | 'closed';
  readonly problem: string;
}

/** From `reassembleJ1939`. */
export type J1939Result =
  ({ readonly kind: 'message' } & J1939Message) | ({ readonly kind: 'lost' } & J1939Loss);

type Origin = J1939Id & Pick<J1939Message, 'channel'>;

interface Transfer {
  readonly key: string;
  readonly origin: Origin;
  readonly transport: J1939Message['transport'];
  /** Unset once it is lost. It is then kept, so that its other frames are not reported too. */
  packets: Uint8Array | undefined;
  readonly length: number;
  readonly sinceNs: number;
  received: number;
  /** Whether any frame has followed its start. */
  hasFollowed: boolean;
  /** The sender's limit on packets at once, and the last that we asked for. */
  window: number;
  clearedUpTo: number;
  dueNs: number;
}

/** Joins broadcasts, connections and fast packets, from any number of sources at once. */
export class Assembler implements Watcher<StampedFrame> {
  readonly #open = new Map<string, Transfer>();
  #timeNs = 0;

  /** With `answer` it takes part: it is given only frames for its node, and sends the control of their connections. */
  constructor(
    private readonly isFast: (pgn: number) => boolean,
    private readonly emit: (result: J1939Result) => void,
    private readonly answer?: (asked: J1939Id, data: Uint8Array) => void,
  ) {}

  dueNs(): number {
    return this.#open.size === 0 ? Infinity : this.#mostUrgent.dueNs;
  }

  /** Whether a message that began by that time is still on its way. */
  hasOpen(pgn: number, byNs: number): boolean {
    return [...this.#open.values()].some(
      ({ origin, packets, sinceNs }) => packets && origin.pgn === pgn && sinceNs <= byNs,
    );
  }

  expire(): void {
    const transfer = this.#mostUrgent;
    this.#timeNs = transfer.dueNs;
    this.#abort(transfer, AbortReason.Timeout);
    this.#drop(
      transfer,
      'timeout',
      `nothing came for ${formatDuration(PACKET_TIMEOUT_NS)} or more`,
    );
  }

  finish(nowNs: number): void {
    this.#timeNs = nowNs;
    for (const transfer of this.#open.values()) this.#drop(transfer, 'closed', 'the stream ended');
  }

  take(element: StampedFrame, nowNs: number): void {
    const { time, frame } = element;
    if (!frame.extended || frame.remote) return;
    this.#timeNs = time;
    const origin = { ...splitJ1939Id(frame.id), channel: channelOf(element) };
    const { pgn } = origin;
    const { data } = frame;
    if (pgn === Pgn.Connection) this.#takeControl(origin, data, nowNs);
    else if (pgn === Pgn.Data) this.#takePacket(origin, data, nowNs);
    else if (pgn === Pgn.ExtendedConnection) this.#refuseExtended(origin, data);
    else if (!frame.fd && this.isFast(pgn)) this.#takeFastPacket(origin, data, nowNs);
    else if (pgn !== Pgn.ExtendedData)
      this.emit({
        kind: 'message',
        time,
        ...origin,
        data: Uint8Array.from(data),
        transport: 'frame',
      });
    if (this.#open.size > MOST_OPEN)
      this.#drop(this.#mostUrgent, 'overflow', `over ${MOST_OPEN} messages were open`);
  }

  get #mostUrgent(): Transfer {
    let first: Transfer | undefined;
    for (const each of this.#open.values())
      if (first === undefined || each.dueNs < first.dueNs) first = each;
    return first!;
  }

  #takeControl(from: Origin, data: Readonly<Uint8Array>, nowNs: number): void {
    if (data.length < 8)
      return this.#report(from, 'malformed', "a connection's frame has under 8 bytes");
    const [control, first, second] = data;
    const pgn = readLittleEndian(data.subarray(5, 8));
    if (control === Control.Broadcast || control === Control.RequestToSend)
      return this.#begin({ ...from, pgn }, data, nowNs);
    const ofPgn = (source: number, destination: number): Transfer | undefined => {
      const transfer = this.#open.get(keyOf({ ...from, source, destination }));
      return transfer?.origin.pgn === pgn ? transfer : undefined;
    };
    const answered = ofPgn(from.destination, from.source);
    const aborted = control === Control.Abort && (ofPgn(from.source, from.destination) ?? answered);
    if (aborted)
      return this.#drop(
        aborted,
        'interrupted',
        `address ${from.source} aborted it, as ${describeAbort(first!)},`,
      );
    if (control === Control.End && answered)
      return this.#drop(answered, 'sequence', 'it was acknowledged, but a frame was missed here');
    if (control !== Control.ClearToSend || answered === undefined) return;
    answered.dueNs = nowNs + ANSWER_TIMEOUT_NS;
    // The receiver may ask for packets again.
    if (first! > 0 && second! > 0) answered.received = Math.min(answered.received, second! - 1);
  }

  #begin(origin: Origin, data: Readonly<Uint8Array>, nowNs: number): void {
    const length = readLittleEndian(data.subarray(1, 3));
    const transport = data[0] === Control.Broadcast ? 'broadcast' : 'connection';
    const transfer = this.#start(
      keyOf(origin),
      origin,
      transport,
      length,
      nowNs + ANSWER_TIMEOUT_NS,
    );
    if (length === 0 || length > LONGEST_TRANSFER || data[3] !== packetsOf(length))
      return this.#lose(transfer, 'malformed', `${data[3]!} packets were announced,`);
    transfer.window = Math.min(data[4]! || WINDOW, WINDOW);
    this.#clear(transfer);
  }

  #takePacket(from: Origin, data: Readonly<Uint8Array>, nowNs: number): void {
    const transfer = this.#continued(keyOf(from), from, data[0]);
    transfer.dueNs =
      nowNs + (transfer.transport === 'connection' ? ANSWER_TIMEOUT_NS : PACKET_TIMEOUT_NS);
    if (transfer.packets === undefined) return;
    // An onlooker's receiver may yet ask for what is missing. If it does not, the time runs out.
    const mayBeMended = transfer.transport === 'connection' && this.answer === undefined;
    if (mayBeMended && data[0] !== transfer.received + 1) return;
    this.#append(transfer, data[0]! - 1, data, 0);
  }

  #takeFastPacket(origin: Origin, data: Readonly<Uint8Array>, nowNs: number): void {
    if (data.length < 2)
      return this.#report(origin, 'malformed', 'a frame of a fast packet has under 2 bytes');
    const [sequence, place] = [data[0]! >>> 5, data[0]! & 31];
    const key = `${keyOf(origin)} ${origin.pgn} ${sequence}`;
    const transfer =
      place === 0
        ? this.#start(key, origin, 'fast-packet', data[1]!, 0)
        : this.#continued(key, origin, place);
    transfer.dueNs = nowNs + PACKET_TIMEOUT_NS;
    if (transfer.length > LONGEST_FAST_PACKET)
      this.#lose(transfer, 'malformed', 'it is too long for a fast packet,');
    // The length takes the place of the first byte.
    if (transfer.packets) this.#append(transfer, place, data, 1);
  }

  #append(transfer: Transfer, place: number, data: Readonly<Uint8Array>, offset: number): void {
    const { origin, transport, length, received, packets } = transfer;
    const needed = Math.min(PACKET_BYTES, offset + length - place * PACKET_BYTES);
    if (place !== received || data.length <= needed) {
      this.#abort(transfer, AbortReason.BadSequence);
      if (place === received)
        return this.#lose(transfer, 'malformed', `a frame had only ${data.length} bytes`);
      return this.#lose(
        transfer,
        'sequence',
        `frame ${place + 1 - offset} came in place of ${received + 1 - offset}`,
      );
    }
    packets!.set(data.subarray(1, 1 + needed), place * PACKET_BYTES);
    if (++transfer.received < packetsOf(offset + length)) return this.#clear(transfer);
    this.#open.delete(transfer.key);
    this.#tell(transfer, sizedData(Control.End, origin.pgn, length));
    this.emit({
      kind: 'message',
      time: this.#timeNs,
      ...origin,
      data: packets!.slice(offset, offset + length),
      transport,
    });
  }

  /** Asks for the next packets, once those that were asked for have come. */
  #clear(transfer: Transfer): void {
    const { origin, length, received, window, clearedUpTo } = transfer;
    if (received < clearedUpTo) return;
    const count = Math.min(window, packetsOf(length) - received);
    transfer.clearedUpTo = received + count;
    this.#tell(transfer, connectionData(origin.pgn, Control.ClearToSend, count, received + 1));
  }

  #abort(transfer: Transfer, reason: number): void {
    this.#tell(transfer, connectionData(transfer.origin.pgn, Control.Abort, reason));
  }

  #tell({ origin, transport, packets }: Transfer, data: Uint8Array): void {
    if (packets && transport === 'connection' && origin.destination !== GLOBAL_ADDRESS)
      this.answer?.(origin, data);
  }

  #refuseExtended(from: Origin, data: Readonly<Uint8Array>): void {
    if (data[0] !== Control.ExtendedRequest) return;
    const pgn = readLittleEndian(data.subarray(5, 8));
    this.#report(
      { ...from, pgn },
      'overflow',
      `the extended transport, for over ${LONGEST_TRANSFER} bytes, is not supported`,
    );
  }

  #start(
    key: string,
    origin: Origin,
    transport: Transfer['transport'],
    length: number,
    dueNs: number,
  ): Transfer {
    const earlier = this.#open.get(key);
    if (earlier) this.#drop(earlier, 'interrupted', 'a new message began');
    const transfer = {
      key,
      origin,
      transport,
      length,
      dueNs,
      sinceNs: this.#timeNs,
      packets: new Uint8Array(length + 1),
      received: 0,
      hasFollowed: false,
      window: 0,
      clearedUpTo: 0,
    };
    this.#open.set(key, transfer);
    return transfer;
  }

  /** The transfer of a frame that starts none. */
  #continued(key: string, origin: Origin, number: number | undefined): Transfer {
    const known = this.#open.get(key);
    // After a loss, a frame 1 that follows others is of the next message, which is lost too.
    const isOfNext = number === 1 && known?.hasFollowed === true && known.packets === undefined;
    const transfer = known && !isOfNext ? known : this.#stray(key, origin, number);
    transfer.hasFollowed = true;
    return transfer;
  }

  #stray(key: string, origin: Origin, number: number | undefined): Transfer {
    this.#report(
      origin,
      'stray',
      `frame ${number ?? '?'} belongs to no message: its start was missed`,
    );
    return Object.assign(this.#start(key, origin, 'frame', 0, 0), { packets: undefined });
  }

  #lose(transfer: Transfer, reason: J1939Loss['reason'], cause: string): void {
    const { origin, packets, received, length, transport } = transfer;
    const filled = Math.max(received * PACKET_BYTES - (transport === 'fast-packet' ? 1 : 0), 0);
    transfer.packets = undefined;
    if (packets) this.#report(origin, reason, `${cause} after ${filled} of ${length} bytes`);
  }

  #drop(transfer: Transfer, reason: J1939Loss['reason'], cause: string): void {
    this.#open.delete(transfer.key);
    this.#lose(transfer, reason, cause);
  }

  #report(origin: Origin, reason: J1939Loss['reason'], problem: string): void {
    this.emit({ kind: 'lost', time: this.#timeNs, ...origin, reason, problem });
  }
}

const keyOf = ({ channel, source, destination }: Origin): string =>
  `${source} ${destination} ${channel ?? ''}`;

export const describeLoss = ({ pgn, source, problem }: J1939Loss): string =>
  `PGN ${pgn} from ${source}: ${problem}`;
