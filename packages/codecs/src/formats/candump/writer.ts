import { formatAfterStamp } from './parser.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { formatSeconds, type LogOutput, type LogWriter } from '../output.js';

export class CandumpWriter implements LogWriter<string> {
  constructor(private readonly output: LogOutput) {}

  encode(entries: readonly LogEntry[]): string {
    let text = '';
    for (const entry of entries) {
      const stamp = formatSeconds(this.output.startSeconds, this.output.offsetNs(entry));
      text += `(${stamp}) ${formatAfterStamp(entry)}\n`;
    }
    return text;
  }
}
