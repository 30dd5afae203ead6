import type { Bit, Frame, WireField } from '@canloom/codecs';

export type TrailerField = 'crc-delimiter' | 'ack' | 'ack-delimiter' | 'eof' | 'intermission';

/** One attempt of a node to send a frame. */
export interface Attempt {
  readonly node: string;
  readonly frame: Frame;
  /** From SOF through the intermission, stuff bits included. */
  readonly bits: readonly { readonly field: WireField | TrailerField; readonly stuff: boolean }[];
}

/** What happens to the line during one bit of an attempt. */
export interface Disturbance {
  /** The place in the attempt's `bits`. */
  readonly bit: number;
  /** 0 is dominant. */
  readonly level: Bit | 'inverted';
  /** The one node that sees it. Default: all. */
  readonly seenBy?: string;
}

/** A fault that lies in wait for attempts. */
export interface Disturber {
  /** False lets this frame take the fast path, in which it would hold the bus until `untilNs`. */
  mayStrike(node: string, frame: Frame, untilNs: number): boolean;
  /** Asked once for each attempt. */
  locate(attempt: Attempt): Disturbance | undefined;
  /** Asked if the attempt gets as far as that bit, with neither an error nor lost arbitration. */
  strikes(attempt: Attempt, disturbance: Disturbance): boolean;
}

/** What a simulated bus lets faults do to it. Each method returns the function that undoes it. */
export interface Wire {
  holdDominant(): () => void;
  /** All nodes read this level, or only `seenBy` does. Of two that overlap, the later holds. */
  force?(level: Bit, seenBy?: string): () => void;
  /** The node then sees only its own level, and the others do not see it. */
  disconnect(node: string): () => void;
  addDisturber(disturber: Disturber): () => void;
}
