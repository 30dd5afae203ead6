import { createFrame } from '@canloom/codecs';
import type { TxEntry } from '../chip/transmitter.js';
import { deepFreeze } from '../events/freeze.js';
import { type ControllerState, mapRegisters, type NetworkState } from '../state/state.js';
import { TransferStatus } from '../terms/status.js';
import type { Device } from './device.js';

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

/** `seq` and `time` are those of the latest event. */
export function liveNetworkState(
  devices: readonly Device[],
  seq: number,
  time: number,
): NetworkState {
  const frames = devices.reduce((sum, { events }) => sum + events.primaryFrames, 0);
  const nodes = Object.fromEntries(devices.map((device) => [device.setup.name, liveState(device)]));
  return { seq, time, frames, nodes };
}
