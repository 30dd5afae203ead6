import type { Frame } from 'canloom';

export interface FrameTest {
  readonly text: string;
  /** The id that it asks for, if it asks for one. */
  readonly id?: number;
  readonly matches: (frame: Frame) => boolean;
}

export interface CompiledPattern extends FrameTest {
  /** A frame's message and signals, if the DBC has them. */
  readonly signalsOf: (frame: Frame) => string | undefined;
  /** If it asks for a message: the values of the signals that it asks for, in a frame of that message. */
  readonly askedOf?: (frame: Frame) => string | undefined;
}
