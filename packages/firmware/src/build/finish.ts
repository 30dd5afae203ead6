import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import type { SourceMapPayload } from 'node:module';
import { join } from 'node:path';
import { readUnits } from '../dwarf/entries.js';
import { readLines } from '../dwarf/lines.js';
import { readSymbols } from '../dwarf/symbols.js';
import { IMAGE_FORMAT, withNotes } from '../image/image.js';
import { readSections, type Sections } from '../image/sections.js';
import { PROJECT_FOLDER } from './compile.js';
import type { Toolchain } from './toolchain.js';

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const PASSES = [
  '--strip-dwarf',
  '--asyncify',
  '--pass-arg=asyncify-imports@env.canloom_suspend',
  '--debuginfo',
];

const isOwn = (file: string): boolean => file.startsWith(PROJECT_FOLDER);

/**
 * Lets a linked module be suspended in the middle of any function, by Binaryen's Asyncify, and adds
 * its notes. Binaryen would leave DWARF stale, so the lines go through it as a source map.
 */
export function finish(linked: Uint8Array, { binaryen }: Toolchain, folder: string): Uint8Array {
  const sections = readSections(linked);
  writeFileSync(join(folder, 'in.wasm'), linked);
  writeFileSync(join(folder, 'in.map'), JSON.stringify(sourceMapOf(sections)));
  const args = ['in.wasm', '-ism', 'in.map', ...PASSES, '-osm', 'out.map', '-o', 'out.wasm'];
  const { status, stderr } = spawnSync(
    process.execPath,
    [...process.execArgv, join(binaryen, 'bin/wasm-opt'), ...args],
    { cwd: folder, encoding: 'utf8' },
  );
  if (status !== 0) throw new Error(`Binaryen failed: ${stderr.slice(-500)}`);
  return withNotes(readFileSync(join(folder, 'out.wasm')), {
    format: IMAGE_FORMAT,
    lines: JSON.parse(readFileSync(join(folder, 'out.map'), 'utf8')) as SourceMapPayload,
    ...readSymbols(readUnits(sections), isOwn),
  });
}

function sourceMapOf({ custom, codeOffset }: Sections): object {
  const sources = [''];
  let before = [0, 0, 0, 0];
  const rows = [{ address: 0, file: undefined, line: 1 }, ...readLines(custom('.debug_line'))];
  const segments = rows.map(({ address, file = '', line }) => {
    const source = isOwn(file) ? file.slice(PROJECT_FOLDER.length) : '';
    if (!sources.includes(source)) sources.push(source);
    const fields = [codeOffset + address, sources.indexOf(source), source ? line - 1 : 0, 0];
    const segment = fields.map((value, place) => toVlq(value - before[place]!)).join('');
    before = fields;
    return segment;
  });
  return { version: 3, sources, names: [], mappings: segments.join(',') };
}

function toVlq(value: number): string {
  let text = '';
  let rest = value < 0 ? 1 - 2 * value : 2 * value;
  for (; rest > 31; rest >>>= 5) text += BASE64[32 | (rest & 31)]!;
  return text + BASE64[rest]!;
}
