import { describeThrown } from '@canloom/codecs/basics';
import type { Terminal } from '../terminal/terminal.js';

const MOST_SHOWN = 10;

/** An exception in an app's handler stops nothing, but the command then fails. */
export function reportHandlerErrors(terminal: Terminal): (error: unknown) => void {
  let seen = 0;
  return (error) => {
    if (++seen <= MOST_SHOWN) terminal.error(`a handler threw: ${describeThrown(error)}`);
    if (seen === MOST_SHOWN) terminal.warn('further errors of handlers are not shown');
  };
}
