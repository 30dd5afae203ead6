import { type DialectName, identify, type KnownFirmware } from './dialects.js';
import { type Dialogue, isAnswer, type Reply } from './dialogue.js';

/**
 * The first `C` ends any half line that was left, and the second closes. A bare CR must not come
 * before them, since a stock CANable repeats its last line at one, even a frame. After them it shows
 * whether the adapter answers at all, as Elmue's firmware never answers `C`.
 */
const RESET = 'C\rC\r';
const VERSION_WAIT_MS = 400;
/** Each takes half a second, and together they outlast the start of a board that resets. */
const MOST_ROUNDS = 6;

/** What an adapter has shown of itself. */
export interface Greeting {
  readonly firmware: KnownFirmware | undefined;
  readonly answers: boolean;
  /** It replied only after a while. */
  readonly wasSlow: boolean;
}

const firmwareOf = (reply: Reply): KnownFirmware | undefined =>
  'text' in reply ? identify(reply.text) : undefined;

/** Takes the adapter off the bus and, if a dialect is named, asks what it is until it replies. */
export async function greet(dialogue: Dialogue, dialect: DialectName): Promise<Greeting> {
  let firmware: KnownFirmware | undefined;
  let answers = false;
  let silentRounds = 0;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const replies = await dialogue.askAll(RESET, 0);
    if (dialect !== 'generic')
      replies.push(...(await dialogue.askAll('V', VERSION_WAIT_MS, (reply) => 'text' in reply)));
    firmware ??= replies.map(firmwareOf).find(Boolean);
    answers ||= replies.some(isAnswer);
    // The first sign of life may come from a board that has yet to listen, so it is asked twice.
    if (dialect === 'generic' || round > silentRounds || (firmware && silentRounds === 0)) break;
    if (replies.length === 0) silentRounds++;
  }
  return { firmware, answers, wasSlow: answers && silentRounds > 0 };
}
