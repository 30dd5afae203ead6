// What the build does for speed, so that the source can stay plain.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Plugin } from 'rolldown';
import { Interrupt } from '../packages/core/src/terms/interrupts.js';
import { Control, Operational, Register, UsedType } from '../packages/core/src/terms/registers.js';
import { Status, TransferStatus } from '../packages/core/src/terms/status.js';

interface SyntaxNode {
  readonly type?: string;
  readonly start: number;
  readonly end: number;
  readonly computed?: boolean;
  readonly object?: { readonly name?: string };
  readonly property?: { readonly name?: string };
}

const TABLES = new Map<string | undefined, Readonly<Record<string, number | string>>>(
  Object.entries({
    Control,
    Interrupt,
    Operational,
    Register,
    Status,
    TransferStatus,
    UsedType,
  }),
);

/** Writes `0x48c` for `Register.INTERRUPTS`. V8 cannot fold the members of what a module exports. */
export const inlineConstants: Plugin = {
  name: 'inline-constants',
  renderChunk(code) {
    let [result, copied] = ['', 0];
    const visit = (node: SyntaxNode): void => {
      const isMember = node.type === 'MemberExpression' && node.computed === false;
      const value = isMember
        ? TABLES.get(node.object?.name)?.[node.property?.name ?? '']
        : undefined;
      if (value === undefined) {
        for (const child of Object.values(node))
          if (typeof child === 'object' && child !== null) visit(child as SyntaxNode);
        return;
      }
      if (node.start < copied) throw new Error('the syntax tree is not in the order of its text');
      result += `${code.slice(copied, node.start)}(${JSON.stringify(value)})`;
      copied = node.end;
    };
    visit(this.parse(code));
    return result + code.slice(copied);
  },
};

/**
 * The compiler declares a private field empty, and sets it in the constructor. V8 then boxes each
 * number that is put there, unless it has seen a number first.
 */
export const startFieldsAsNumbers: Plugin = {
  name: 'start-fields-as-numbers',
  renderChunk: (code) =>
    code.replace(/^\S.* = class.*\{\n(?:\t.*\n)*/gm, (body) => {
      const constructor = /^\tconstructor\(.*\n(?:\t\t.*\n)*/m.exec(body)?.[0] ?? '';
      return body.replace(/^\t(#\w+);$/gm, (declaration, name: string) => {
        const number = new RegExp(`^\t\tthis.${name} = (-?(?:\\d+|Infinity));$`, 'm').exec(
          constructor,
        )?.[1];
        return number === undefined ? declaration : `\t${name} = ${number};`;
      });
    }),
};

/** Imports each name of RxJS from its own module. All 230 of them take a sixth of a command's start. */
export const narrowRxjs: Plugin = {
  name: 'narrow-rxjs',
  renderChunk: (code) =>
    code.replace(/^import \{ (.*) \} from "rxjs";$/gm, (_, names: string) =>
      names
        .split(', ')
        .map((name) => `import { ${name} } from "rxjs/${moduleOf(name.split(' ')[0]!)}";`)
        .join('\n'),
    ),
};

function moduleOf(name: string): string {
  const root = dirname(createRequire(import.meta.url).resolve('rxjs/package.json'));
  const entry = readFileSync(join(root, 'dist/types/index.d.ts'), 'utf8');
  const found = new RegExp(`^export \\{[^}]*\\b${name}\\b[^}]*\\} from '\\./(.*)';`, 'm').exec(
    entry,
  );
  if (found === null) throw new Error(`RxJS does not export ${name}`);
  return found[1]!;
}
