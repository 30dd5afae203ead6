import { EOF_BITS, type Frame, type WireTiming } from '@canloom/codecs';
import { wireTimingOf } from '@canloom/core';
import { type Strike, strikeOf } from '../../content/strike.js';
import type { Recording } from '../log/recording.js';
import { lastUpTo } from '../log/search.js';
import type { Session } from '../session.js';
import { busOf, failedAttempt, sendersError } from './failed-attempt.js';
import { type Field, wireFields } from './fields.js';
import { traceAttempt } from './traced-fields.js';

export interface ShownFrame {
  /** Of the event that it is from. */
  readonly index: number;
  readonly frame: Frame;
  readonly fields: readonly Field[];
  /** What ended the attempt, and at which bit if the log tells. */
  readonly mishap?: { readonly words: string; readonly bit?: number };
  /** Set if the fields are those of the recorded line. */
  readonly durationNs?: number;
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
  const timing = timingAt(recording, index);
  const isOfAttempt = error !== undefined || strike !== undefined || event.type === 'tx-start';
  const failed = timing && isOfAttempt && failedAttempt(recording, index, timing.nominal.bitNs);
  if (failed) {
    const { errorBit, ...traced } = traceAttempt(asSent(recording, index, frame), timing, failed);
    const words = strike
      ? `fault at bit ${strike.bit}`
      : error === 'ack'
        ? 'no ACK'
        : `${error ?? 'an'} error at bit ${errorBit}`;
    return { index, frame, ...traced, mishap: { words, bit: strike?.bit ?? errorBit } };
  }
  const fields = wireFields(frame, timing?.format ?? 'iso', error !== 'ack');
  const ackBit = fields.flatMap(({ bits }) => bits).length - EOF_BITS - 2;
  const shown = { index, frame, fields };
  if (strike) return { ...shown, mishap: { words: `fault at bit ${strike.bit}`, bit: strike.bit } };
  if (error === 'ack') return { ...shown, mishap: { words: 'no ACK', bit: ackBit } };
  return error ? { ...shown, mishap: { words: `cut short by a ${error} error` } } : shown;
}

function findShown({ recording, overview }: Session, chosen: number): number {
  if (chosen < 0 || recording.id(chosen) >= 0) return chosen;
  const caused =
    recording.event(chosen).type === 'bus-error' && recording.summary.hasControllers
      ? sendersError(recording, chosen)
      : undefined;
  if (caused !== undefined) return caused;
  const traffic = overview.traffic[busOf(recording, chosen)]!;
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

/** How the node that had the frame was set. */
function timingAt(recording: Recording, index: number): WireTiming | undefined {
  const node = recording.node(index);
  if (node < 0 || !recording.summary.hasControllers) return undefined;
  const { registers } = recording.controller(node, index).state;
  return wireTimingOf(registers, recording.summary.nodes[node]!.ppm);
}

/** A passive sender sets ESI. An error's own effects come after its event. */
function asSent(recording: Recording, index: number, frame: Frame): Frame {
  const { busState } = recording.controller(recording.node(index), index).state;
  return frame.fd && busState === 'error-passive' ? { ...frame, esi: true } : frame;
}
