import type { Frame } from '@canloom/codecs';

/** A server that does not echo is taken to have accepted the frame after this long. */
const ECHO_WAIT_MS = 1000;

/** The commands that not every socketcand has. */
export type Kind = 'remote' | 'CAN FD';

export const kindOf = ({ remote, fd }: Frame): Kind | undefined =>
  remote ? 'remote' : fd ? 'CAN FD' : undefined;

/**
 * Finds out which kinds of frame one connection's server sends. The first of a kind goes alone, with an
 * `echo` behind it: a server that lacks the command says so before it echoes.
 */
export class KindTrials {
  readonly #verdicts = new Map<Kind, boolean>();
  #trial: { kind: Kind; timer: NodeJS.Timeout; ended(isSent: boolean): void } | undefined;

  /** Undefined if its kind has yet to be tried. */
  sends(frame: Frame): boolean | undefined {
    const kind = kindOf(frame);
    return kind === undefined || this.#verdicts.get(kind);
  }

  begin(frame: Frame, ended: (isSent: boolean) => void): void {
    const timer = setTimeout(() => this.end(true), ECHO_WAIT_MS);
    this.#trial = { kind: kindOf(frame)!, timer, ended };
  }

  /** False if no frame is on trial. */
  end(isSent: boolean): boolean {
    const trial = this.#trial;
    if (trial === undefined) return false;
    this.cancel();
    this.#verdicts.set(trial.kind, isSent);
    trial.ended(isSent);
    return true;
  }

  cancel(): void {
    clearTimeout(this.#trial?.timer);
    this.#trial = undefined;
  }
}
