import type { Frame } from '../frame/frame.js';
import { frameDurationNs, measureFrame } from '../wire/measure.js';
import { timeBits, type WireTiming } from './timed-bits.js';

// A plain frame is one whose line follows from its sender's settings and its end. A simulated bus
// records every other edge, so both it and whoever draws its log go by these rules.

export interface NodeOnWire extends WireTiming {
  readonly listenOnly: boolean;
  readonly selfAck: boolean;
}

export function plainStartNs(
  frame: Frame,
  { nominal, data, format }: WireTiming,
  endNs: number,
): number {
  return endNs - frameDurationNs(measureFrame(frame, format), nominal.bitNs, data.bitNs);
}

/** `nodes` are all that run on the bus, the sender too. */
export function isPlainlyAcknowledged(sender: NodeOnWire, nodes: readonly NodeOnWire[]): boolean {
  return sender.selfAck || nodes.some((node) => node !== sender && !node.listenOnly);
}

/** The times at which the level changes, first to dominant. */
export function plainEdges(
  frame: Frame,
  sender: NodeOnWire,
  nodes: readonly NodeOnWire[],
  endNs: number,
): number[] {
  const hasAck = isPlainlyAcknowledged(sender, nodes);
  const edges: number[] = [];
  for (const { level, isAck, startNs } of timeBits(
    frame,
    sender,
    plainStartNs(frame, sender, endNs),
  )) {
    const isDominant = level === 0 || (isAck && hasAck);
    if (isDominant === (edges.length % 2 === 0)) edges.push(startNs);
  }
  return edges;
}
