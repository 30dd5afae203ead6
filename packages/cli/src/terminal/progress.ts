import type { Terminal } from './terminal.js';

const REDRAW_MS = 250;

/** An `onProgress` for reading a log. It shows nothing for short work, or if stderr is no terminal. */
export function showProgress(terminal: Terminal): (readBytes: number, totalBytes?: number) => void {
  let shownAtMs = performance.now();
  return (readBytes, totalBytes) => {
    if (!process.stderr.isTTY || performance.now() - shownAtMs < REDRAW_MS) return;
    shownAtMs = performance.now();
    const share = totalBytes ? ` (${Math.floor((100 * readBytes) / totalBytes)} %)` : '';
    terminal.showStatus(`read ${(readBytes / 1e6).toFixed(1)} MB${share}`);
  };
}
