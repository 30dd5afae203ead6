import { readFileSync } from 'node:fs';

/** The lines of a VCD by name, each as its edges: `[nanoseconds, level]`, after a start at 1. */
export function readVcd(path) {
  const [head, body] = readFileSync(path, 'utf8').split('$enddefinitions $end');
  const [, amount, unit] = /\$timescale (\d+) (ns|us) \$end/.exec(head);
  const tickNs = amount * (unit === 'us' ? 1000 : 1);
  const lines = {};
  const byCode = {};
  for (const [, code, name] of head.matchAll(/\$var wire 1 (\S+) (\S+) \$end/g))
    byCode[code] = lines[name] = [];
  let timeNs = -1;
  for (const word of body.trim().split('\n')) {
    if (word[0] === '#') {
      if (word.slice(1) * tickNs <= timeNs) throw new Error(`time does not move on at ${word}`);
      timeNs = word.slice(1) * tickNs;
    } else if (timeNs > 0 || word[0] === '0') {
      byCode[word.slice(1)].push([timeNs, Number(word[0])]);
    }
  }
  return { head, tickNs, lines, endNs: timeNs };
}
