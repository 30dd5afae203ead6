/** How a node's hardware is made, which no register changes. */
export interface NodeHardware {
  /** False if the node, or its transport, knows only classic frames. */
  readonly fd: boolean;
  readonly interruptLatencyNs: number;
  /** It waits out a frame of a format that it does not know, instead of flagging it. */
  readonly protocolException?: boolean;
  /** Its clock is fast: each cycle is this many millionths shorter. Negative if it is slow. */
  readonly ppm?: number;
  /** What the error counters hold when it first joins the bus. */
  readonly errorCounters?: { readonly tec: number; readonly rec: number };
}

/** Five times what any CAN timing tolerates. */
export const MAX_PPM = 100_000;
/** Above this TEC a node is bus-off. REC stops here. */
export const MAX_ERROR_COUNT = 255;
