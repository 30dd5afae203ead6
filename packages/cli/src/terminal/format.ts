import { bytesToHex } from '@canloom/codecs/basics';

/** One line, with bytes in hex. What a terminal would obey is escaped, as JSON allows. */
export function toJson(value: unknown): string {
  const json = JSON.stringify(value, (_, member: unknown) =>
    member instanceof Uint8Array ? bytesToHex(member).toLowerCase() : member,
  );
  return json.replace(
    /[\u007f-\u009f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Columns that hold a number are aligned to the right. */
export function table(rows: readonly (readonly (string | number)[])[]): string[] {
  const cells = rows.map((row) => row.map((cell) => cell.toLocaleString('en-US')));
  const columns = rows[0]!.map((_, index) => ({
    width: Math.max(...cells.map((row) => row[index]!.length)),
    numeric: rows.some((row) => typeof row[index] === 'number'),
  }));
  return cells.map((row) =>
    columns
      .map(({ width, numeric }, index) =>
        numeric ? row[index]!.padStart(width) : row[index]!.padEnd(width),
      )
      .join('  ')
      .trimEnd(),
  );
}
