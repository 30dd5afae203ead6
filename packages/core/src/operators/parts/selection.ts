import {
  createFrame,
  type Frame,
  invalidArgument,
  isMessageId,
  STANDARD_ID_MASK,
} from '@canloom/codecs';
import { checkOptionNames } from './options.js';
import { idKey } from './stamped-frame.js';

/** A number, an object or a DBC message. A number above 0x7FF is a 29-bit id; a lower one has 11 bits, unless `extended` says otherwise. */
export type FrameId = number | { readonly id: number; readonly extended?: boolean };

/** An id, any of several, or a test of your own. */
export type FrameSelector = FrameId | readonly FrameId[] | ((frame: Frame) => boolean);

export function checkId(given: FrameId): Pick<Frame, 'id' | 'extended'> {
  const isObject = typeof given === 'object';
  if (isObject && !isMessageId(given)) checkOptionNames('an id', given, ['id', 'extended']);
  const { id, extended = id > STANDARD_ID_MASK } = isObject ? given : { id: given };
  createFrame({ id, extended });
  return { id, extended };
}

export function toFrameTest(name: string, selector: FrameSelector): (frame: Frame) => boolean {
  if (typeof selector === 'function') return selector;
  const ids = (selector as unknown) === undefined ? [] : [selector].flat();
  if (ids.length === 0) throw invalidArgument(`${name} needs at least one id`);
  const keys = new Set(ids.map((id) => idKey(checkId(id))));
  return (frame) => keys.has(idKey(frame));
}
