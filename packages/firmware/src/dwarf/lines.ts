import { posix } from 'node:path';
import { Cursor } from '../image/cursor.js';

/** From this address on. Without a file, code that has no line. */
export interface LineRow {
  readonly address: number;
  readonly file: string | undefined;
  readonly line: number;
}

const VERSION = 4;
/** The linker gives this address to what it has dropped. */
const DROPPED = 0xffff_ffff;
const Opcode = {
  Extended: 0,
  Copy: 1,
  AdvancePc: 2,
  AdvanceLine: 3,
  SetFile: 4,
  ConstAddPc: 8,
  FixedAdvancePc: 9,
};
const Extended = { EndSequence: 1, SetAddress: 2 };

/** The rows of `.debug_line`, in the order of their addresses. Only libc can have units of another version. */
export function readLines(section: Uint8Array): LineRow[] {
  const sequences: LineRow[][] = [];
  for (const all = new Cursor(section); !all.isDone;) {
    const unit = new Cursor(all.take(all.fixed(4)));
    if (unit.fixed(2) === VERSION) for (const rows of readUnit(unit)) sequences.push(rows);
  }
  return sequences
    .filter(([first]) => first!.address > 0 && first!.address < DROPPED - 1)
    .sort(([a], [b]) => a!.address - b!.address)
    .flat();
}

function readFiles(head: Cursor): string[] {
  const [folders, files] = [[''], ['']];
  for (let name; (name = head.text()) !== '';) folders.push(name);
  for (let name; (name = head.text()) !== '';) {
    const [folder] = [head.leb(), head.leb(), head.leb()];
    files.push(posix.resolve('/', folders[folder]!, name).slice(1));
  }
  return files;
}

function* readUnit(program: Cursor): Generator<LineRow[]> {
  const head = new Cursor(program.take(program.fixed(4)), 3);
  const [lineBase, lineRange, opcodeBase] = [
    (head.fixed(1) << 24) >> 24,
    head.fixed(1),
    head.fixed(1),
  ];
  const operands = head.take(opcodeBase - 1);
  const files = readFiles(head);
  let rows: LineRow[] = [];
  let [address, file, line] = [0, 1, 1];
  while (!program.isDone) {
    const opcode = program.fixed(1);
    if (opcode >= opcodeBase) {
      address += Math.floor((opcode - opcodeBase) / lineRange);
      line += lineBase + ((opcode - opcodeBase) % lineRange);
    } else if (opcode === Opcode.Extended) {
      const body = new Cursor(program.take(program.leb()));
      const extended = body.fixed(1);
      if (extended === Extended.SetAddress) address = body.fixed(4);
      if (extended !== Extended.EndSequence) continue;
      yield [...rows, { address, file: undefined, line }];
      [rows, address, file, line] = [[], 0, 1, 1];
    } else if (opcode === Opcode.AdvancePc) address += program.leb();
    else if (opcode === Opcode.AdvanceLine) line += program.leb(true);
    else if (opcode === Opcode.SetFile) file = program.leb();
    else if (opcode === Opcode.ConstAddPc) address += Math.floor((255 - opcodeBase) / lineRange);
    else if (opcode === Opcode.FixedAdvancePc) address += program.fixed(2);
    else for (let left = operands[opcode - 1]!; left > 0; left--) program.leb();
    // Line 0 is the compiler's own code, which is best told by the line before.
    if ((opcode >= opcodeBase || opcode === Opcode.Copy) && line > 0)
      rows.push({ address, file: files[file], line });
  }
}
