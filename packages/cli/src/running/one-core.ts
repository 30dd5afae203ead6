import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { type NetworkConfig, openNetwork } from 'canloom';

const WARM_UP_FRAMES = 6000;
const CHECK_MS = 500;
/** With more of the core than this in use, the optimiser is worth the time that it takes. */
const MOST_BUSY = 0.9;

/**
 * On one core, V8's optimiser takes half of it for the first seconds, and a log is played that much late.
 * So before such a run the code is warmed up, and the optimiser is held back for as long as the core keeps up without it.
 * Resolves to whether it is.
 */
export async function prepareOneCore({
  transport,
  buses = {},
  nodes,
}: NetworkConfig): Promise<boolean> {
  const isOutside = [transport, ...Object.values(buses).map((bus) => bus.transport)].some(
    (each) => (each ?? 'memory') !== 'memory',
  );
  if (
    availableParallelism() > 1 ||
    !isOutside ||
    Object.values(nodes).every(({ play }) => play === undefined)
  )
    return false;
  setFlagsFromString('--no-opt');
  const network = await openNetwork({
    clock: 'virtual',
    nodes: {
      sender: { send: [{ frame: '123#0102030405060708', every: '1ms', count: WARM_UP_FRAMES }] },
      receiver: {},
    },
  });
  network.nodes.receiver.received$.subscribe();
  await network.run();
  await network.close();
  return true;
}

/** From time zero on, while the optimiser is held back. */
export function optimiseWhenBusy(): void {
  let before = process.cpuUsage();
  const check = setInterval(() => {
    const { user, system } = process.cpuUsage(before);
    before = process.cpuUsage();
    if ((user + system) / 1000 < MOST_BUSY * CHECK_MS) return;
    setFlagsFromString('--opt');
    clearInterval(check);
  }, CHECK_MS).unref();
}
