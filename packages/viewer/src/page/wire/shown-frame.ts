import { EOF_BITS, type FdFormat, type Frame } from '@canloom/codecs';
import { Control, Features } from '@canloom/core';
import { type Strike, strikeOf } from '../../content/strike.js';
import type { Recording } from '../log/recording.js';
import { lastUpTo } from '../log/search.js';
import type { Session } from '../session.js';
import { type Field, wireFields } from './fields.js';

export interface ShownFrame {
  /** Of the event that it is from. */
  readonly index: number;
  readonly frame: Frame;
  readonly fields: readonly Field[];
  /** What ended the attempt, and at which bit if the log tells. */
  readonly mishap?: { readonly words: string; readonly bit?: number };
}

/** The frame of an event, or else the last one on its bus. */
export function shownFrame(session: Session, chosen: number): ShownFrame | undefined {
  const { recording } = session;
  const index = findShown(session, chosen);
  if (index < 0) return undefined;
  const event = recording.event(index);
  const strike = findStrike(recording, index);
  const frame = strike?.frame ?? recording.frame(index)!;
  const error = event.type === 'bus-error' ? event.kind : undefined;
  const fields = wireFields(frame, formatAt(recording, index, frame), error !== 'ack');
  const ackBit = fields.flatMap(({ bits }) => bits).length - EOF_BITS - 2;
  const shown = { index, frame, fields };
  if (strike) return { ...shown, mishap: { words: `fault at bit ${strike.bit}`, bit: strike.bit } };
  if (error === 'ack') return { ...shown, mishap: { words: 'no ACK', bit: ackBit } };
  return error ? { ...shown, mishap: { words: `cut short by a ${error} error` } } : shown;
}

function findShown({ recording, overview }: Session, chosen: number): number {
  if (chosen < 0 || recording.id(chosen) >= 0) return chosen;
  const traffic = overview.traffic[recording.bus(chosen)]!;
  return Math.max(
    traffic.lastFrame(chosen)?.index ?? -1,
    traffic.mishaps[lastUpTo(traffic.mishaps, chosen)] ?? -1,
  );
}

/** The fault that this event is, or that ended the attempt whose error it is. */
function findStrike(recording: Recording, index: number): Strike | undefined {
  const chosen = recording.event(index);
  if (chosen.type !== 'bus-error') return strikeOf(chosen);
  for (let at = index - 1; at >= 0; at--) {
    const event = recording.event(at);
    if (event.node !== chosen.node) continue;
    if (event.type === 'fault') return strikeOf(event);
    if (event.type === 'tx-start') break;
  }
  return undefined;
}

/** How the node that had the frame was set to end FD frames. */
function formatAt(recording: Recording, index: number, { fd }: Frame): FdFormat {
  const node = recording.node(index);
  if (!fd || node < 0 || !recording.summary.hasControllers) return 'iso';
  const { CONTROL, FEATURES } = recording.controller(node, index).state.registers;
  if (!(CONTROL & Control.IsoFd)) return 'pre-iso';
  return FEATURES & Features.DisableStuffCount ? 'iso-without-count' : 'iso';
}
