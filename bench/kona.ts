// A car's traffic of any length: the Kona log of the outside data, over and over.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const DATA =
  process.env.CANLOOM_DATA ?? fileURLToPath(new URL('../../shared/data', import.meta.url));
const PAUSE_US = 1000;

export const kona = (extension: string): string => join(DATA, `vehicle/kona-pcan.${extension}`);

export const hasKona = (): boolean => existsSync(kona('log'));

/** As candump text. Returns how many seconds it spans. */
export function writeKona(path: string, frames: number): number {
  const lines = Array.from(
    readFileSync(kona('log'), 'utf8').matchAll(/^\(([\d.]+)\)(.*)$/gm),
    ([, seconds, rest]) => ({
      timeUs: Math.round(1e6 * Number(seconds)),
      rest: rest!,
    }),
  );
  const roundUs = lines.at(-1)!.timeUs - lines[0]!.timeUs + PAUSE_US;
  let lastUs = 0;
  for (let round = 0; round * lines.length < frames; round++) {
    const text = lines.slice(0, frames - round * lines.length).map(({ timeUs, rest }) => {
      lastUs = timeUs + round * roundUs;
      return `(${Math.floor(lastUs / 1e6)}.${String(lastUs % 1e6).padStart(6, '0')})${rest}\n`;
    });
    appendFileSync(path, text.join(''));
  }
  return (lastUs - lines[0]!.timeUs) / 1e6;
}
