import { invalidArgument } from '../../values/errors.js';
import { lengthToDlc, MAX_CLASSIC_BYTES, MAX_DLC, MAX_FD_BYTES } from '../../frame/dlc.js';
import { EXTENDED_ID_MASK } from '../../frame/frame.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { BUS_ERROR, EntryMaker, frameOfLength, remoteFrame } from '../entry-maker.js';
import { formatSeconds, type LogOutput, type LogWriter } from '../output.js';
import type { LineParser, Warn } from '../reading.js';
import { base64ToBytes, bytesToBase64 } from './base64.js';
import { Table } from './table.js';

const HEADER = 'timestamp,arbitration_id,extended,remote,error,dlc,data';
const NAMES = ['timestamp', 'arbitrationid', 'extended', 'remote', 'error', 'dlc', 'data'] as const;

/** Reads the lines of one of python-can's CSV files. */
export class PythonCanParser implements LineParser {
  readonly #table: Table<(typeof NAMES)[number]>;
  readonly #maker = new EntryMaker();
  #lacksData = false;

  constructor(warn: Warn) {
    this.#table = new Table(NAMES, [], HEADER, warn);
  }

  get sawHeader(): boolean {
    return this.#table.columns !== undefined;
  }

  parseLine(line: string): LogEntry | undefined {
    const table = this.#table;
    const maker = this.#maker;
    if (!table.readRow(line, 'timestamp')) return undefined;
    const { fields } = table;
    const columns = table.columns!;
    maker.setTime(fields.whole, fields.billionths);
    const extended = table.flag(columns.extended);
    const id = table.id(columns.arbitrationid, extended);
    const dlc = table.count(columns.dlc, MAX_FD_BYTES, 'a length up to 64');
    const text = fields.text(columns.data);
    const data = base64ToBytes(text.startsWith("'") ? text.slice(1) : text);
    if (data === undefined) throw fields.wrong(columns.data, 'data in base64');
    for (let column = table.names.length; column < fields.count; column++) table.refuseData(column);
    // Base64 that is cut is still base64, and a length above 8 may pass for a code.
    this.#lacksData = data.length > 0 && data.length < dlc && text.length % 4 !== 0;
    if (table.flag(columns.error)) {
      if (data.subarray(MAX_CLASSIC_BYTES).some(Boolean)) {
        throw invalidArgument(`an error frame has up to 8 bytes, but there are ${data.length}`);
      }
      const errorClass = id & EXTENDED_ID_MASK || BUS_ERROR.errorClass;
      return maker.entry({ errorClass, details: data.slice(0, MAX_CLASSIC_BYTES) });
    }
    if (table.flag(columns.remote)) {
      if (data.some(Boolean)) throw invalidArgument('a remote frame has data');
      return maker.entry(remoteFrame(id, extended, dlc > MAX_DLC ? lengthToDlc(dlc) : dlc));
    }
    // The column is mostly a length, but some of python-can's readers leave a code there.
    const isLongClassic = data.length === MAX_CLASSIC_BYTES && dlc > data.length && dlc <= MAX_DLC;
    if (dlc !== data.length && dlc !== lengthToDlc(data.length) && !isLongClassic) {
      throw invalidArgument(`the length says ${dlc} bytes, but there are ${data.length}`);
    }
    return maker.entry(frameOfLength(id, extended, data));
  }

  looksCut(): boolean {
    return this.#lacksData;
  }
}

export class PythonCanWriter implements LogWriter<string> {
  constructor(private readonly output: LogOutput) {}

  head(): string {
    return `${HEADER}\n`;
  }

  encode(entries: readonly LogEntry[]): string {
    let text = '';
    for (const entry of entries) {
      this.output.loseChannelAndDirection(entry);
      text += `${formatSeconds(entry.originSeconds, entry.time)},${this.#content(entry)}\n`;
    }
    return text;
  }

  #content(entry: LogEntry): string {
    if (entry.kind === 'error') {
      const { errorClass, details } = entry;
      return `0x${errorClass.toString(16)},0,0,1,${details.length},${dataCell(details)}`;
    }
    this.output.loseFlags(entry.frame);
    const { id, extended, remote, dlc, data } = entry.frame;
    const length = remote ? Math.min(dlc, MAX_CLASSIC_BYTES) : data.length;
    return `0x${id.toString(16)},${Number(extended)},${Number(remote)},0,${length},${dataCell(data)}`;
  }
}

/** A spreadsheet would take a leading + for a formula. python-can ignores the apostrophe. */
function dataCell(bytes: Readonly<Uint8Array>): string {
  const text = bytesToBase64(bytes);
  return text.startsWith('+') ? `'${text}` : text;
}
