import { createFrame } from '@canloom/codecs';
import type { TxEntry } from '../chip/transmitter.js';
import { TransferStatus } from '../terms/status.js';
import { deepFreeze } from '../events/freeze.js';
import type { Device } from './device.js';
import { type ControllerState, mapRegisters } from '../state/state.js';

/** Read from the running core and driver, and so independent of the fold that it must equal. */
export function liveState({ core, driver, events }: Device): ControllerState {
  const { counters, used } = core.parts;
  const addresses = (queue: TxEntry[]): number[] => queue.map((entry) => entry.address);
  return deepFreeze({
    phase: driver.phase,
    busState: counters.busState,
    tec: counters.tec,
    rec: counters.rec,
    registers: mapRegisters((offset) => core.peek(offset)),
    queues: {
      high: addresses(core.transmitter.high),
      low: addresses(core.transmitter.low),
      scheduled: addresses(core.transmitter.scheduled),
      rxFree: core.receiver.free.toArray(),
      used: used.entries.toArray(),
    },
    subscriptions: driver.rx.subscriptions.map(({ id, filter }) => ({ id, filter })),
    transfers: driver.tx.pending.map(({ call, request }) => ({
      ...request,
      frame: createFrame(request.frame),
      call,
      status: TransferStatus.InProgress,
    })),
    counts: { ...events.counts },
  });
}
