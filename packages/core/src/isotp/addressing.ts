import { type Frame, hex, invalidArgument, quote } from '@canloom/codecs';
import { checkBoolean } from '../node/arguments.js';
import { checkId, type FrameId } from '../operators/parts/selection.js';
import { idKey } from '../operators/parts/stamped-frame.js';

export type Id = Pick<Frame, 'id' | 'extended'>;

/** ISO 15765-4 has these ids for asking all ECUs, and for their answers. */
const FUNCTIONAL_ID = 0x7df;
const ANSWERS = Array.from({ length: 8 }, (_, place) => ({ id: 0x7e8 + place, extended: false }));
const [PHYSICAL_FORMAT, FUNCTIONAL_FORMAT] = [0xda, 0xdb];

/** An id that a channel listens to, and the one on which it sends flow control for that. */
export interface Peer {
  readonly rxId: Id;
  readonly flowId: Id;
}

export interface AddressingOptions {
  readonly txId: FrameId;
  /** With `functional`, also a list. For the ids of ISO 15765-4 it may then be left out. */
  readonly rxId?: FrameId | readonly FrameId[];
  /**
   * Asks several ECUs at once, so only single frames are sent. Flow control goes to each ECU's own id.
   * Default: true for 0x7DF and 0x18DBxxxx, with no `rxId` or a list of the ids that belong to those.
   * With just one of those ids the channel is a plain one, but for its flow control, unless this is false.
   */
  readonly functional?: boolean;
  /** With `functional`: the ECU's own id, for one that it answers on. Default: 8 less, or with 29 bits the two addresses swapped. */
  readonly flowControlId?: (rxId: number) => FrameId;
  /** For an ECU: also takes the single frames of this id, on which it is asked together with others. */
  readonly functionalId?: FrameId;
}

export interface Addressing {
  readonly txId: Id;
  readonly isFunctional: boolean;
  readonly peers: readonly Peer[];
  readonly functionalId: Id | undefined;
  /** For an ECU whose `rxId` is a functional one: its own id, on which testers send flow control. */
  readonly ownId: Id | undefined;
}

export function checkAddressing(options: AddressingOptions): Addressing {
  if ((options.txId as unknown) === undefined) throw invalidArgument('openIsoTp needs txId');
  const txId = checkId(options.txId);
  const usual = usualAnswers(txId);
  const rxIds = options.rxId === undefined ? usual : [options.rxId].flat().map(checkId);
  if (rxIds.length === 0) throw invalidArgument('openIsoTp needs rxId');
  const usesOwnIds = checkBoolean(
    'functional',
    options.functional ?? rxIds.every((id) => isAmong(usual, id)),
  );
  const isFunctional =
    options.functional ??
    (usesOwnIds && (options.rxId === undefined || Array.isArray(options.rxId)));
  if (options.flowControlId !== undefined && typeof options.flowControlId !== 'function')
    throw invalidArgument(`flowControlId is a function, not ${quote(options.flowControlId)}`);
  if (!isFunctional && (rxIds.length > 1 || options.flowControlId))
    throw invalidArgument('several rxIds, and flowControlId, need functional: true');
  const flowIdOf = (rxId: Id): Id =>
    options.flowControlId ? checkId(options.flowControlId(rxId.id)) : ownIdOf(rxId);
  return {
    txId,
    isFunctional,
    peers: rxIds.map((rxId) => ({ rxId, flowId: usesOwnIds ? flowIdOf(rxId) : txId })),
    functionalId: options.functionalId === undefined ? undefined : checkId(options.functionalId),
    ownId: isAmong(usualAnswers(rxIds[0]!), txId) ? ownIdOf(txId) : undefined,
  };
}

const isAmong = (ids: readonly Id[], id: Id): boolean =>
  ids.some((each) => idKey(each) === idKey(id));

function usualAnswers({ id, extended }: Id): Id[] {
  if (!extended) return id === FUNCTIONAL_ID ? ANSWERS : [];
  if (((id >>> 16) & 0xff) !== FUNCTIONAL_FORMAT) return [];
  const toTester = (id & 0x1f00_0000) | (PHYSICAL_FORMAT << 16) | ((id & 0xff) << 8);
  return Array.from({ length: 256 }, (_, ecu) => ({ id: toTester | ecu, extended }));
}

function ownIdOf({ id, extended }: Id): Id {
  if (extended) return { id: (id & ~0xffff) | ((id & 0xff) << 8) | ((id >>> 8) & 0xff), extended };
  if (id >= 8) return { id: id - 8, extended };
  throw invalidArgument(`no id is 8 less than ${hex(id, 3)}: give flowControlId`);
}
