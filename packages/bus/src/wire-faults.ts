import { invalidArgument, quote } from '@canloom/codecs';
import type { Attempt, EventOfType, FaultContext, FaultKind } from '@canloom/core';
import { integer, oneOf, section, text } from '@canloom/core/config';
import type { z } from 'zod';

type Field = Attempt['bits'][number]['field'];

const FIELDS = [
  'sof',
  'id',
  'srr',
  'ide',
  'id-extension',
  'rtr',
  'rrs',
  'fdf',
  'reserved',
  'brs',
  'esi',
  'dlc',
  'data',
  'stuff-count',
  'crc',
  'crc-delimiter',
  'ack',
  'ack-delimiter',
  'eof',
  'intermission',
] as const satisfies readonly Field[];
/** No frame has more bits. */
const MOST_BITS = 750;

/** The place of a field's bit, not counting stuff bits; or with no field, of the frame's, counting them. */
function findBit({ bits }: Attempt, field: Field | undefined, index = 0): number | undefined {
  const places = bits.flatMap((bit, place) =>
    field === undefined || (bit.field === field && !bit.stuff) ? [place] : [],
  );
  return places.at(index);
}

function checkSeenBy(seenBy: string | undefined, { nodes }: FaultContext): void {
  if (seenBy !== undefined && !nodes.includes(seenBy))
    throw invalidArgument(`seenBy must be one of ${nodes.join(', ')}, not ${quote(seenBy)}`);
}

/** With a `node`, only that node's frames set the fault off. */
function isSentBy({ node }: FaultContext): (event: EventOfType<'frame'>) => boolean {
  return (event) => !node || (event.direction === 'tx' && event.node === node.name);
}

const bitError: FaultKind = {
  arm(_, fault) {
    // A frame without data is hit where its data would begin.
    fault.onAttempt((attempt) => {
      const bit =
        findBit(attempt, 'data') ?? findBit(attempt, 'stuff-count') ?? findBit(attempt, 'crc')!;
      return { bit, level: 'inverted' };
    });
  },
};

const flipOptions = section({
  field: oneOf(FIELDS).optional(),
  bit: integer(-MOST_BITS, MOST_BITS).optional(),
  seenBy: text('the name of a node').optional(),
}).refine(({ field, bit }) => (field ?? bit) !== undefined, 'needs a field, a bit or both');

const flipBit: FaultKind<z.output<typeof flipOptions>> = {
  options: flipOptions,
  arm({ field, bit: index, seenBy }, fault) {
    checkSeenBy(seenBy, fault);
    fault.onAttempt((attempt) => {
      const bit = findBit(attempt, field, index);
      return bit === undefined ? undefined : { bit, level: 'inverted', seenBy };
    });
  },
};

const noAck: FaultKind = {
  arm(_, fault) {
    fault.onAttempt((attempt) => ({
      bit: findBit(attempt, 'ack')!,
      level: 1,
      seenBy: attempt.node,
    }));
  },
};

const overload: FaultKind = {
  arm(_, fault) {
    fault.onAttempt((attempt) => ({ bit: findBit(attempt, 'intermission')!, level: 0 }));
  },
};

const dominant: FaultKind = {
  lasts: true,
  needsEnd: true,
  arm(_, fault) {
    const { wire } = fault;
    fault.onTime('the bus is held dominant', () => wire.holdDominant(), isSentBy(fault));
  },
};

const forceOptions = section({
  level: oneOf(['dominant', 'recessive']),
  seenBy: text('the name of a node').optional(),
});

const force: FaultKind<z.output<typeof forceOptions>> = {
  options: forceOptions,
  lasts: true,
  needsEnd: true,
  arm({ level, seenBy }, fault) {
    const { wire } = fault;
    checkSeenBy(seenBy, fault);
    if (wire.force === undefined) throw invalidArgument("the transport's wire cannot be forced");
    fault.onTime(
      `${seenBy ?? 'every node'} reads a ${level} level`,
      () => wire.force!(level === 'dominant' ? 0 : 1, seenBy),
      isSentBy(fault),
    );
  },
};

const disconnect: FaultKind = {
  lasts: true,
  needsNode: true,
  arm(_, fault) {
    const { wire, node } = fault;
    fault.onTime('the node is off the wire', () => wire.disconnect(node!.name));
  },
};

/** The faults that act on the line, which only a simulated bus has. */
export const WIRE_FAULTS: Readonly<Record<string, FaultKind>> = {
  'bit-error': bitError,
  'flip-bit': flipBit,
  'no-ack': noAck,
  overload,
  dominant,
  force,
  disconnect,
};
