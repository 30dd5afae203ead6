import type { Frame } from '../../frame/frame.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { BUS_ERROR } from '../entry-maker.js';
import type { LogOutput, LogWriter } from '../output.js';
import { hexLength, TextBytes } from '../text-bytes.js';
import { vectorFlags } from '../vector-flags.js';
import { formatAscDate } from './date.js';

const Width = { Time: 11, Id: 16, FdId: 11, Length: 3 } as const;

export class AscWriter implements LogWriter {
  readonly #out = new TextBytes();

  constructor(private readonly output: LogOutput) {}

  head(): string {
    const date = formatAscDate(this.output.startSeconds);
    return [
      `date ${date}`,
      'base hex  timestamps absolute',
      'internal events logged',
      '// version 9.0.0',
      `Begin Triggerblock ${date}`,
      '   0.000000 Start of measurement\n',
    ].join('\n');
  }

  encode(entries: readonly LogEntry[]): Uint8Array {
    const out = this.#out;
    for (const entry of entries) {
      out.makeRoom();
      out.seconds(this.output.signedOffsetNs(entry), Width.Time);
      out.spaces(1);
      this.#event(entry);
      out.text('\n');
    }
    return out.take();
  }

  tail(): string {
    return 'End TriggerBlock\n';
  }

  #event(entry: LogEntry): void {
    const out = this.#out;
    if (entry.kind === 'frame' && entry.frame.fd) out.text('CANFD ');
    out.decimal(this.output.channelIndex(entry.channel) + 1);
    if (entry.kind === 'error') {
      this.output.loseErrorDetails(entry, BUS_ERROR);
      return out.text('  ErrorFrame');
    }
    const direction = entry.direction === 'tx' ? 'Tx' : 'Rx';
    (entry.frame.fd ? fdColumns : classicColumns)(out, entry.frame, direction);
  }
}

function classicColumns(out: TextBytes, frame: Frame, direction: string): void {
  out.spaces(2);
  writeId(out, frame);
  out.spaces(Width.Id - idLength(frame));
  out.text(direction);
  out.spaces(3);
  out.text(frame.remote ? 'r ' : 'd ');
  out.hex(frame.dlc);
  out.spacedBytes(frame.data);
}

/** The duration, bit count, CRC and bit timings are unknown, and so 0. */
function fdColumns(out: TextBytes, frame: Frame, direction: string): void {
  out.spaces(1);
  out.text(direction);
  out.spaces(Width.FdId - idLength(frame));
  writeId(out, frame);
  out.text(frame.brs ? '  1' : '  0');
  out.text(frame.esi ? ' 1 ' : ' 0 ');
  out.hex(frame.dlc);
  out.decimal(frame.data.length, Width.Length);
  out.spacedBytes(frame.data);
  out.text(' 0 0 ');
  out.hex(vectorFlags(frame));
  out.text(' 0 0 0 0 0');
}

function writeId(out: TextBytes, { id, extended }: Frame): void {
  out.hex(id);
  if (extended) out.text('x');
}

function idLength({ id, extended }: Frame): number {
  return hexLength(id) + (extended ? 1 : 0);
}
