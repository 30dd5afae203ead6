import {
  type Dbc,
  dbcIdKey,
  type DbcMessage,
  type DecodedMessage,
  type DecodeProblem,
  type Frame,
  hex,
  indexByPgn,
  invalidArgument,
  j1939Messages,
  joinJ1939Id,
  pgnOf,
  quote,
} from '@canloom/codecs';
import { type IsoTpResult, type StampedFrame, type Watcher, watchIsoTp } from '@canloom/core';
import { Assembler, describeLoss, type J1939Result } from '../j1939/assembler.js';
import { FIRST_NMEA_PGN, isFastPacket } from '../j1939/fast-packets.js';
import { Pgn } from '../j1939/transport.js';
import { type Convention, unavailableIn } from './not-available.js';

export const PROTOCOLS = ['j1939', 'nmea2000', 'isotp'] as const;
/** What lies between the frames and the messages of a DBC file. */
export type Protocol = (typeof PROTOCOLS)[number];

/** What a protocol adds to a decoded message. */
export interface ProtocolFields {
  readonly pgn?: number;
  readonly sourceAddress?: number;
  readonly destination?: number;
  /** The signals whose numbers are no values, but say "not available" or "error". */
  readonly unavailable?: readonly string[];
}

export interface WholeMessage<Item> extends ProtocolFields {
  /** Its last frame. */
  readonly item: Item;
  readonly definition: DbcMessage;
  /** As one frame would carry it, if it could. */
  readonly whole: Frame;
  readonly isAssembled: boolean;
  readonly convention?: Convention;
  readonly signals: Partial<DecodedMessage['signals']>;
}

/** A long message that did not come whole. */
export interface MessageLoss {
  readonly time: number;
  readonly description: string;
}

export interface DecoderOptions {
  readonly protocol?: Protocol;
  readonly partial?: boolean;
  /** `isInPart` if signals were given all the same. */
  readonly onProblem: (
    problem: DecodeProblem & { readonly time: number },
    isInPart: boolean,
  ) => void;
  readonly onLoss: (loss: MessageLoss) => void;
}

const NONE: readonly string[] = [];

/** Whether frames need more than `dbc.decode`. Throws for a protocol that there is not. */
export function usesProtocol(dbc: Dbc, protocol: Protocol | undefined): boolean {
  if (protocol !== undefined && !PROTOCOLS.includes(protocol))
    throw invalidArgument(`protocol is one of ${PROTOCOLS.join(', ')}, not ${quote(protocol)}`);
  return protocol !== undefined || j1939Messages(dbc).length > 0;
}

/** Decodes frames by a DBC file, through the protocol that it or the options name, if any. */
export class MessageDecoder<Item extends StampedFrame> implements Watcher<Item> {
  readonly #byId: ReadonlyMap<number, DbcMessage>;
  readonly #ofJ1939: ReadonlySet<DbcMessage>;
  readonly #byPgn: (id: number) => DbcMessage | undefined;
  readonly #unavailable = new Map<DbcMessage, ReturnType<typeof unavailableIn>>();
  readonly #assembler: Watcher<StampedFrame> | undefined;
  #item!: Item;
  #nowNs = -Infinity;

  constructor(
    private readonly dbc: Dbc,
    private readonly options: DecoderOptions,
    private readonly emit: (message: WholeMessage<Item>) => void,
  ) {
    const { protocol } = options;
    const extended = dbc.messages.filter((message) => message.extended);
    this.#byId = new Map(dbc.messages.map((message) => [dbcIdKey(message), message]));
    this.#ofJ1939 = new Set(
      protocol === undefined ? j1939Messages(dbc) : protocol === 'isotp' ? [] : extended,
    );
    this.#byPgn = indexByPgn([...this.#ofJ1939]);
    if (protocol === 'isotp') this.#assembler = watchIsoTp({})((result) => this.#takeIsoTp(result));
    else if (usesProtocol(dbc, protocol))
      this.#assembler = new Assembler(
        (pgn) => this.#isFast(pgn),
        (result) => this.#takeJ1939(result),
      );
  }

  /** For a caller that does not keep the time itself. It ends with `finish`. */
  push(item: Item): void {
    const nowNs = (this.#nowNs = Math.max(this.#nowNs, item.time));
    while (this.dueNs() < nowNs) this.expire(nowNs);
    this.take(item, nowNs);
  }

  dueNs(): number {
    return this.#assembler?.dueNs() ?? Infinity;
  }

  expire(nowNs: number): void {
    this.#assembler?.expire(nowNs);
  }

  finish(nowNs = this.#nowNs): void {
    this.#assembler?.finish?.(nowNs);
  }

  take(item: Item, nowNs: number): void {
    const { frame } = (this.#item = item);
    const exact = this.#byId.get(dbcIdKey(frame));
    const isOfProtocol =
      this.options.protocol === 'isotp'
        ? exact !== undefined
        : frame.extended && (exact === undefined || this.#ofJ1939.has(exact));
    if (this.#assembler === undefined || !isOfProtocol) return this.#decode(exact, frame, false);
    // Some files describe the frames of a transfer too.
    const pgn = pgnOf(frame.id);
    const carrier = (pgn === Pgn.Connection || pgn === Pgn.Data) && this.#byPgn(frame.id);
    if (carrier) this.#decode(carrier, frame, false, { pgn, sourceAddress: frame.id & 0xff });
    this.#assembler.take(item, nowNs);
  }

  /** A file that gives a PGN just 8 bytes describes its frames as they are. */
  #isFast(pgn: number): boolean {
    const bytes = this.#byPgn(this.#item.frame.id)?.byteLength;
    if (bytes === undefined || bytes === 8) return false;
    return bytes > 8 ? this.#conventionOf(pgn) === 'nmea2000' : isFastPacket(pgn);
  }

  #conventionOf(pgn: number): Convention {
    return this.options.protocol === 'nmea2000' || pgn >= FIRST_NMEA_PGN ? 'nmea2000' : 'j1939';
  }

  #takeJ1939(result: J1939Result): void {
    if (result.kind === 'lost')
      return this.options.onLoss({ time: result.time, description: describeLoss(result) });
    const { pgn, source, destination, data, transport } = result;
    const id = joinJ1939Id(result);
    const whole = transport === 'frame' ? this.#item.frame : { ...this.#item.frame, id, data };
    this.#decode(this.#byPgn(id), whole, transport !== 'frame', {
      pgn,
      sourceAddress: source,
      destination,
    });
  }

  #takeIsoTp(result: IsoTpResult): void {
    const { time, id, extended } = result;
    if (result.kind === 'lost')
      return this.options.onLoss({
        time,
        description: `${hex(id, extended ? 8 : 3)}: ${result.problem}`,
      });
    const data = new Uint8Array(1 + result.data.length).fill(result.data.length, 0, 1);
    data.set(result.data, 1);
    this.#decode(this.#byId.get(dbcIdKey(result)), { ...this.#item.frame, data }, true);
  }

  #decode(
    definition: DbcMessage | undefined,
    whole: Frame,
    isAssembled: boolean,
    fields?: ProtocolFields,
  ): void {
    if (whole.remote) return;
    const item = this.#item;
    let problem: DecodeProblem | undefined;
    // A long message is as long as its sender makes it, and a file gives the most.
    const partial =
      this.options.partial === true ||
      (isAssembled && whole.data.length < (definition?.byteLength ?? 0));
    const asDefined =
      definition === undefined || definition.id === whole.id
        ? whole
        : { ...whole, id: definition.id };
    const signals = this.dbc.decode(asDefined, (found) => (problem = found), { partial })?.signals;
    const lacksNothing =
      isAssembled &&
      problem?.kind === 'short-frame' &&
      definition!.signals.every(
        ({ name, multiplexing }) => multiplexing ?? Object.hasOwn(signals!, name),
      );
    if (problem && !lacksNothing) {
      const description = isAssembled
        ? problem.description.replace('the frame has', 'the message has')
        : problem.description;
      this.options.onProblem(
        { ...problem, frame: whole, description, time: item.time },
        signals !== undefined,
      );
    }
    if (signals === undefined || definition === undefined) return;
    if (fields === undefined)
      return this.emit({ item, definition, whole, isAssembled, signals, unavailable: NONE });
    const convention = this.#conventionOf(fields.pgn!);
    if (!this.#unavailable.has(definition))
      this.#unavailable.set(definition, unavailableIn(definition, convention));
    const unavailable = this.#unavailable.get(definition)!(whole.data, signals);
    this.emit({
      item,
      definition,
      whole,
      isAssembled,
      signals,
      ...fields,
      convention,
      unavailable,
    });
  }
}
