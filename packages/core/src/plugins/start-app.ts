import { CanloomError, describeThrown } from '@canloom/codecs';
import type { App } from './node-kind.js';
import type { Engine } from '../network/engine.js';
import type { Network } from '../network/network.js';

/** An async app is not waited for: it may be waiting for the network to run. */
export function startApp(node: string, app: App, engine: Engine, network: Network): void {
  const failure = (cause: unknown): CanloomError =>
    new CanloomError('app-failed', `the app of ${node} failed: ${describeThrown(cause)}`, {
      cause,
    });
  let result: unknown;
  engine.onClose(async () => {
    try {
      await tearDown(result);
    } catch (error) {
      throw failure(error);
    }
  });
  try {
    result = app(network.nodes[node]!, network);
  } catch (error) {
    throw failure(error);
  }
  Promise.resolve(result).then(
    (resolved) => (result = resolved),
    (error: unknown) => {
      // Closing aborts the sends that an app is waiting for, which is no fault of the app.
      if (!engine.isClosing) engine.fail(failure(error));
    },
  );
}

function tearDown(result: unknown): unknown {
  if (typeof result === 'function') return (result as () => unknown)();
  return (result as { unsubscribe?: () => unknown } | null | undefined)?.unsubscribe?.();
}
