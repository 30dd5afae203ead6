/** The room that a server gives each client. */
export interface Limits {
  /** From connecting until raw mode, or until its first frame. */
  readonly handshakeMs: number;
  /** For it to read the last `< ok >` alone, even on a busy machine. */
  readonly holdMs: number;
  /** What it may leave unread, beyond the system's own buffers. */
  readonly unreadBytes: number;
  readonly badMessagesInARow: number;
  /** Once it has gone: how long its remaining frames may wait without one of them ending. */
  readonly drainMs: number;
}

export const LIMITS: Limits = {
  handshakeMs: 10_000,
  holdMs: 250,
  unreadBytes: 1024 * 1024,
  badMessagesInARow: 100,
  drainMs: 10_000,
};
