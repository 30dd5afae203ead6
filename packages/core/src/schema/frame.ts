import { checkFrameKeys, type Frame } from '@canloom/codecs';
import { z } from 'zod';
import { toFrame } from '../driver/to-frame.js';
import { converted, mustBe } from './parts.js';

function checkFrame(value: string | object): Frame {
  if (typeof value === 'object') checkFrameKeys(value);
  return toFrame(value);
}

/** Text or an object. */
export const frame = converted(
  z.custom<string | object>(
    (value) => typeof value === 'string' || (typeof value === 'object' && value !== null),
    mustBe('a frame such as "123#01FF"'),
  ),
  checkFrame,
);
