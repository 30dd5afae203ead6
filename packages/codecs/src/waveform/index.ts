export { isPlainlyAcknowledged, plainEdges, plainStartNs } from './plain-frame.js';
export { timeBits, type WireTiming } from './timed-bits.js';
export { StampedLine } from './stamped-line.js';
export { VcdWriter } from './vcd-writer.js';
export { WiredLine } from './inferred/wired-line.js';
