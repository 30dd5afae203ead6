import { invalidArgument, type LogEntry, printable, quote } from '@canloom/codecs';

const MOST_CHANNELS_NAMED = 16;

/** Picks the entries of one channel, by its name or by the number that the file has for it. */
export class ChannelChoice {
  /** The first few that came, with their numbers. */
  readonly #seen = new Map<string, number | undefined>();
  #found = false;

  /** Without `wanted` it takes them all. */
  constructor(private readonly wanted: string | number | undefined) {}

  get count(): number {
    return this.#seen.size;
  }

  get names(): string {
    const names = [...this.#seen].map(([name, number]) =>
      number === undefined ? name : `${name} (${number})`,
    );
    if (names.length > MOST_CHANNELS_NAMED) names[MOST_CHANNELS_NAMED] = 'and more';
    return printable(names.join(', '));
  }

  takes({ channel, channelNumber }: LogEntry): boolean {
    const wanted = this.wanted?.toString();
    if (this.#seen.size <= MOST_CHANNELS_NAMED) this.#seen.set(channel, channelNumber);
    const isTaken =
      wanted === undefined || wanted === channel || wanted === channelNumber?.toString();
    this.#found ||= isTaken;
    return isTaken;
  }

  /** At the end of the log: throws if it lacks the channel. */
  check(logName: string): void {
    if (this.wanted === undefined || this.#found) return;
    throw invalidArgument(
      `${logName} has no channel ${quote(this.wanted)}: it has ${this.names || 'no frames'}`,
    );
  }
}
