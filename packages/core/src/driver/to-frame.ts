import { createFrame, type Frame, type FrameInit, parseFrame } from '@canloom/codecs';

export function toFrame(frame: unknown): Frame {
  return typeof frame === 'string' ? parseFrame(frame) : createFrame(frame as FrameInit);
}
