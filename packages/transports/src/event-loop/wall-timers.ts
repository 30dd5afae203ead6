import { createHook, executionAsyncId } from 'node:async_hooks';
import { placesIn } from '@canloom/codecs';
import type { WallTimerWatch } from '@canloom/core';

const MOST_WATCHED = 256;
const RXJS = /[\\/]node_modules[\\/]rxjs[\\/]/;
/** Libraries, test runners and Canloom itself have timers that are not meant to be on the network's time. */
const NO_APP =
  /[\\/]node_modules[\\/]|[\\/]packages[\\/](?:transports|logs|cli)[\\/](?:src|dist)[\\/]/;

/** Node has no public word for a timer that has ended. One that was cleared has lost its callback too. */
interface Timeout {
  readonly _destroyed: boolean;
  readonly _onTimeout: unknown;
  readonly _repeat: number | null;
}

/** Warns once. It sees `setTimeout`, `setInterval`, `node:timers/promises`, and RxJS without a scheduler. */
export function watchWallTimers(warn: (message: string) => void): WallTimerWatch {
  let watched: { readonly timer: Timeout; readonly name: string }[] = [];
  let state: 'inside' | 'outside' | 'awaited' | 'done' = 'outside';

  /** While the program that opened the network runs beside them: the promises that the apps' start has made. */
  let ofApps: Set<number> | undefined;

  const hook = createHook({
    init(id, type, _trigger, timer: Timeout) {
      if (state !== 'inside' && ofApps?.has(executionAsyncId()) !== true) return;
      ofApps?.add(id);
      if (type !== 'Timeout') return;
      if (watched.length === MOST_WATCHED)
        watched = watched.filter((each) => !each.timer._destroyed);
      const name = watched.length < MOST_WATCHED ? describe(timer) : undefined;
      if (name !== undefined) watched.push({ timer, name });
    },
  });

  function stopFollowing(): void {
    if (ofApps) hook.disable();
    ofApps = undefined;
  }

  function leave(isAwaited = false): void {
    stopFollowing();
    if (state !== 'inside') return;
    hook.disable();
    state = isAwaited ? 'awaited' : 'outside';
  }

  function complain(isWrong: (timer: Timeout) => boolean, what: string): void {
    const found = watched.find(({ timer }) => isWrong(timer));
    if (found === undefined) return;
    [state, watched] = ['done', []];
    warn(
      `${found.name} ${what}, since virtual time does not wait for the wall: use clock.sleep(), or give RxJS the network's clock`,
    );
  }

  function dropEnded(): void {
    if (state === 'outside')
      complain(
        (timer) => timer._destroyed && timer._onTimeout !== null,
        'fired at a chance moment of the run',
      );
    watched = watched.filter(({ timer }) => !timer._destroyed);
  }

  return {
    follow(start) {
      [state, ofApps] = ['inside', new Set()];
      hook.enable();
      setImmediate(stopFollowing).unref();
      try {
        start();
      } finally {
        state = 'outside';
      }
    },
    enter() {
      if (state === 'inside') return;
      stopFollowing();
      dropEnded();
      if (state === 'done') return;
      state = 'inside';
      hook.enable();
    },
    leave,
    review() {
      leave();
      dropEnded();
      complain(() => true, 'was still pending when the run ended');
    },
  };
}

/** Undefined for a timer that is no app's. */
function describe(timer: Timeout): string | undefined {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 30;
  const places = placesIn(new Error());
  Error.stackTraceLimit = stackTraceLimit;
  // The first two are this function and the hook.
  const [caller = '', ...further] = places.slice(2);
  if (RXJS.test(caller)) {
    const own = further.find((place) => !NO_APP.test(place));
    return `an RxJS timer${own === undefined ? '' : ` (${own})`}`;
  }
  if (NO_APP.test(caller)) return undefined;
  return `a ${timer._repeat === null ? 'setTimeout' : 'setInterval'} (${caller})`;
}
