import { formatFrame, type Frame, hex, parseFrame } from '@canloom/codecs';
import { catchError, defer, repeat, timer } from 'rxjs';
import type { z } from 'zod';
import type { Controller } from '../node/controller.js';
import { frame } from '../schema/frame.js';
import { integer, list, oneOf, section } from '../schema/parts.js';
import { Interrupt, type InterruptName } from '../terms/interrupts.js';
import type { FaultKind } from './fault.js';

const BABBLE = parseFrame('000#0000000000000000');
const BABBLE_RETRY_MS = 1;

const babbleOptions = section({ frame: frame.optional() });

const babble: FaultKind<z.output<typeof babbleOptions>> = {
  options: babbleOptions,
  lasts: true,
  needsNode: true,
  needsEnd: true,
  arm({ frame = BABBLE }, fault) {
    fault.onTime(
      `${formatFrame(frame)} without a pause`,
      () => {
        const babbling = defer(() => fault.node!.send(frame, { highPriority: true }))
          .pipe(
            catchError(() => timer(BABBLE_RETRY_MS, fault.clock)),
            repeat(),
          )
          .subscribe();
        return () => babbling.unsubscribe();
      },
      // Its own last frame would set it off again.
      (event) => event.direction === 'rx' || event.node !== fault.node!.name,
    );
  },
};

const interruptOptions = section({ source: oneOf(Object.keys(Interrupt) as InterruptName[]) });

const interrupt: FaultKind<z.output<typeof interruptOptions>> = {
  options: interruptOptions,
  needsNode: true,
  arm({ source }, fault) {
    fault.onTime(source, () => fault.node!.core.raiseInterrupt(Interrupt[source]));
  },
};

/** The first data word of each descriptor, and the id of the first filter. */
const DEFAULT_WORD = { tx: 3, rx: 6, filters: 1 } as const;

const corruptOptions = section({
  target: oneOf(['tx', 'rx', 'filters']).default('tx'),
  word: integer(0, 23).optional(),
  bits: list(integer(0, 31), 'bit numbers').default([0]),
});

const corruptMemory: FaultKind<z.output<typeof corruptOptions>> = {
  options: corruptOptions,
  needsNode: true,
  arm({ target, word = DEFAULT_WORD[target], bits }, fault) {
    const node = fault.node!;
    const mask = bits.reduce((all, bit) => all | (1 << bit), 0) >>> 0;
    const detail = `bits 0x${hex(mask, 8)} of ${target} word ${word}`;
    if (target === 'filters') {
      return fault.onTime(detail, () =>
        flip(node, node.state.registers.FILTER_BASE + 4 * word, mask),
      );
    }
    return watchDescriptors(node, target, (address, frame) => {
      if (fault.strikes(`${detail}, in ${formatFrame(frame)}`, frame))
        flip(node, address + 4 * word, mask);
    });
  },
};

/** Calls back for each descriptor that has been filled, while it still waits to be read. */
function watchDescriptors(
  node: Controller,
  target: 'tx' | 'rx',
  callback: (address: number, frame: Frame) => void,
): () => void {
  let frame: Frame | undefined;
  const watching = node.events$.subscribe((event) => {
    if (target === 'tx') {
      if (event.type === 'call') frame = event.name === 'tx' ? event.args?.frame : undefined;
      if (frame && event.type === 'register-write' && event.register?.endsWith('_TX_FIFO'))
        callback(event.value, frame);
    } else if (event.type === 'frame') {
      frame = event.frame;
    } else if (frame && event.type === 'buffer-used' && event.outcome === 'received') {
      if (node.state.queues.used.some(({ address }) => address === event.address))
        callback(event.address, frame);
    }
  });
  return () => watching.unsubscribe();
}

function flip({ core }: Controller, address: number, mask: number): void {
  const bytes = core.readMemory(address, 4).map((byte, index) => byte ^ (mask >>> (8 * index)));
  core.writeMemory(address, bytes);
}

/** The faults that act on one controller, through its own calls. They work on any transport. */
export const NODE_FAULTS: Readonly<Record<string, FaultKind>> = {
  babble,
  'corrupt-memory': corruptMemory,
  interrupt,
};
