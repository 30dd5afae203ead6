import { type Frame, hex } from '@canloom/codecs';
import {
  channelOf,
  checkOptionNames,
  type Clock,
  idKey,
  type IsoTpResult,
  type StampedFrame,
  type Watcher,
  watchIsoTp,
  watchTime,
} from '@canloom/core';
import type { OperatorFunction } from 'rxjs';
import { answers, isKnownService, NEGATIVE_RESPONSE, RESPONSE_BIT } from './services.js';

const ANSWER_NS = 1e9;
/** Other traffic may look like a message of up to this many bytes by chance. */
const TWO_FRAMES = 13;
/** Of the ids that are remembered, and of the requests that wait for an answer. */
const [MOST_IDS, MOST_UNANSWERED] = [65_536, 64];

type Carried = Extract<IsoTpResult, { kind: 'message' }>;

/** From `findDiagnostics`: a message of UDS, OBD-II or KWP2000, or one that was lost. */
export type DiagnosticResult =
  | (Omit<Carried, 'kind'> & {
      readonly kind: 'request' | 'response' | 'negative';
      /** The request's number. */
      readonly service: number;
    })
  | Extract<IsoTpResult, { kind: 'lost' }>;

export interface FindDiagnosticsOptions {
  /** Reads just the frames that this takes, and all of them. */
  readonly ids?: (frame: Pick<Frame, 'id' | 'extended'>) => boolean;
  /** With `extended`, the first byte of each frame is an address. */
  readonly addressing?: 'normal' | 'extended';
  /** For a live stream, so that a timeout is noticed without a later frame. */
  readonly clock?: Clock;
}

/**
 * The diagnostic messages in a stream. Without `ids` it reads those from 0x700 up and 0x18DA and 0x18DB, and any
 * other id from its first request that is answered, or its first long message. It leaves an id alone that has
 * shown a frame of another kind before.
 */
export function findDiagnostics(
  options: FindDiagnosticsOptions = {},
): OperatorFunction<StampedFrame, DiagnosticResult> {
  checkOptionNames('findDiagnostics', options, ['ids', 'addressing', 'clock']);
  const start = watchIsoTp({ addressing: options.addressing });
  return watchTime(options.clock, (emit) => new Finder(options, start, emit));
}

const isUsual = ({ id, extended }: Pick<Frame, 'id' | 'extended'>): boolean =>
  extended ? ((id >>> 16) & 0x3fe) === 0xda : id >= 0x700;

const keyOf = (frame: Pick<Frame, 'id' | 'extended'>, channel: string | undefined): string =>
  `${hex(idKey(frame), 1)} ${channel ?? ''}`;

function classify(message: Carried): DiagnosticResult & { service: number } {
  const [first, second] = message.data;
  if (first === NEGATIVE_RESPONSE) return { ...message, kind: 'negative', service: second ?? 0 };
  return {
    ...message,
    kind: first! & RESPONSE_BIT ? 'response' : 'request',
    service: first! & ~RESPONSE_BIT,
  };
}

class Finder implements Watcher<StampedFrame> {
  readonly #transport: Watcher<StampedFrame>;
  /** Whether each id carries diagnostics, once that is known. */
  readonly #verdicts = new Map<string, boolean>();
  readonly #unanswered = new Map<string, Carried>();
  /** The latest request that was told of, which an ECU that is not yet known may answer too. */
  #latest: Carried | undefined;

  constructor(
    private readonly options: FindDiagnosticsOptions,
    start: ReturnType<typeof watchIsoTp>,
    private readonly emit: (result: DiagnosticResult) => void,
  ) {
    this.#transport = start((result) => this.#judge(result));
  }

  dueNs(): number {
    return this.#transport.dueNs();
  }

  expire(nowNs: number): void {
    this.#transport.expire(nowNs);
  }

  finish(nowNs: number): void {
    this.#transport.finish?.(nowNs);
  }

  take(element: StampedFrame, nowNs: number): void {
    const { ids } = this.options;
    const { frame } = element;
    if (ids ? ids(frame) : this.#verdicts.get(keyOf(frame, channelOf(element))) !== false)
      this.#transport.take(element, nowNs);
  }

  #judge(result: IsoTpResult): void {
    const key = keyOf(result, result.channel);
    const isTrusted = this.options.ids !== undefined || this.#verdicts.get(key) === true;
    if (result.kind === 'lost') {
      // A log may begin in the middle of a message.
      const isForeign = !isTrusted && (result.reason === 'malformed' || !isUsual(result));
      if (!isForeign) this.emit(result);
      else if (result.reason !== 'stray') this.#decide(key, false);
      return;
    }
    const message = classify(result);
    if (!isTrusted && !isUsual(result) && !isKnownService(message.service))
      return this.#decide(key, false);
    const request = message.kind === 'request' ? undefined : this.#takeRequest(result);
    if (request) this.emit(classify(request));
    const isAnswer =
      message.kind !== 'request' && this.#latest !== undefined && follows(result, this.#latest);
    if (isTrusted || isUsual(result) || isAnswer || result.data.length > TWO_FRAMES) {
      this.#decide(key, true);
      if (message.kind === 'request') this.#latest = result;
      return this.emit(message);
    }
    if (message.kind !== 'request') return;
    this.#unanswered.delete(key);
    this.#unanswered.set(key, result);
    if (this.#unanswered.size > MOST_UNANSWERED)
      this.#unanswered.delete(this.#unanswered.keys().next().value!);
  }

  #takeRequest(response: Carried): Carried | undefined {
    const [key, request] = [...this.#unanswered].find(([, each]) => follows(response, each)) ?? [];
    if (key === undefined) return undefined;
    this.#decide(key, true);
    this.#latest = request;
    return request;
  }

  #decide(key: string, isDiagnostic: boolean): void {
    this.#unanswered.delete(key);
    if (this.#verdicts.size < MOST_IDS) this.#verdicts.set(key, isDiagnostic);
  }
}

function follows(response: Carried, request: Carried): boolean {
  const isNear =
    response.channel === request.channel &&
    response.id !== request.id &&
    response.time - request.time <= ANSWER_NS;
  return isNear && answers(response.data, request.data);
}
