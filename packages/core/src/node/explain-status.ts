import type { Driver } from '../driver/driver.js';
import type { CallName } from '../terms/calls.js';
import { CAUSES } from '../terms/causes.js';
import { Status } from '../terms/status.js';

/** Why a well-formed call was refused just now, and what to do instead. `withoutFd` is the transport's word on FD. */
export function explainStatus(
  call: CallName,
  status: Status,
  driver: Driver,
  withoutFd: string,
): string {
  const { layout } = driver.hardware;
  switch (status) {
    case Status.NotInitialized:
      return 'the controller is not initialised: call init() and enable()';
    case Status.NotRunning:
      return `the controller is not enabled${call === 'tx' ? ': call enable()' : ''}`;
    case Status.BusOff:
      return `${CAUSES['bus-off'][1]}: ${driver.config.restartDelayMs > 0 ? 'try again once it has recovered' : 'give it a restartDelayMs, or call disable() and enable()'}`;
    case Status.Busy:
      if (call === 'init' || call === 'enable')
        return 'that is done already: a node starts by itself, unless it has start: false';
      if (call === 'setDriverBuffer')
        return 'the buffer is in use: call it before init(), on a node with start: false';
      return 'the controller is running: call disable() first';
    case Status.NoResource:
      if (call === 'rxSubscribe')
        return `all ${layout.filters} filters are in use: give the node more filters, or use received$`;
      if (call === 'setDriverBuffer')
        return `the buffer must have ${layout.size} bytes, as driverBufferSize() says`;
      return `all ${layout.txDescriptors} TX descriptors were in use, so the frame was not queued: use send(), which waits for one, or try again from onComplete`;
    case Status.Parameter:
      return 'no subscription has that id: give the id that rxSubscribe() returned, once';
    default:
      return driver.config.hw.mode === 'listen-only'
        ? 'the controller is listen-only: give it another mode'
        : withoutFd;
  }
}
