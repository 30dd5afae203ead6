import type { Frame } from '../../frame/frame.js';
import type { Bit } from '../../wire/format.js';
import { LineDriver, type NodeTiming } from './line-driver.js';
import { type Draw, timeBits } from '../timed-bits.js';

export interface BitFault {
  readonly level: Bit | 'inverted';
  /** The one node that sees it. Default: all. */
  readonly seenBy?: string;
}

/**
 * The wired AND of nodes whose doings are known: when each began to send, and when it flagged.
 * Nothing is decoded here. Call `moveTo` with the time of each thing that happens, and then say what.
 */
export class WiredLine {
  readonly #nodes = new Map<string, LineDriver>();
  /** Those that have something to drive. */
  #busy: LineDriver[] = [];
  #faults: (BitFault & {
    readonly sender: LineDriver;
    readonly fromNs: number;
    untilNs: number;
  })[] = [];
  /** Stands for all who acknowledge the frame of `#sender`. */
  readonly #receivers = new LineDriver('');
  #sender = this.#receivers;
  #dominantHolds = 0;
  #nowNs = 0;
  #drawnLevel: Bit = 1;
  #missedAckNs = -1;

  constructor(private readonly draw: Draw) {}

  /** Draws all that is before this time. */
  moveTo(timeNs: number): void {
    while (this.#nowNs < timeNs) this.#nowNs = Math.min(timeNs, this.#step());
  }

  /** The one thing to say before `moveTo`, since the slot has begun by the time it is sampled. */
  missAck(name: string, sampleNs: number): void {
    if (this.#node(name).isConnected) this.#missedAckNs = sampleNs;
  }

  /** The node joins the bus, or without settings leaves it. */
  setUp(name: string, settings: NodeTiming | undefined): void {
    const node = this.#node(name);
    node.settings = settings;
    node.readyAtNs = this.#nowNs;
    this.#release(node);
  }

  setBusOff(name: string, isBusOff: boolean): void {
    const node = this.#node(name);
    node.isBusOff = isBusOff;
    if (isBusOff) this.#release(node);
  }

  send(name: string, frame: Frame): void {
    const node = this.#node(name);
    if (node.settings === undefined) return;
    // A waiting node takes a dominant bit at the end of the intermission for its own SOF.
    const wasDominant =
      this.#drawnLevel === 0 || this.#faults.some((it) => it.fromNs < this.#nowNs);
    const joins = wasDominant && this.#levelSeenBy(node) === 0;
    node.sofNs = this.#nowNs - (joins ? node.settings.nominal.sampleNs : 0);
    node.drive(timeBits(frame, node.settings, node.sofNs).slice(joins ? 1 : 0));
    this.#wake(node);
  }

  /** The node detects an error or an overload condition. A passive flag is recessive. */
  flag(name: string, level: Bit): void {
    const node = this.#node(name);
    if (node.settings?.listenOnly !== false) return;
    const startNs = node.flag(this.#nowNs, level);
    node.mayResync = node.isConnected && this.#levelSeenBy(node) === 1;
    for (const fault of this.#faults) if (fault.sender === node) fault.untilNs = startNs;
    this.#wake(node);
  }

  /** Strikes the bit that this sender begins now. */
  disturb(name: string, fault: BitFault): void {
    const sender = this.#node(name);
    if ((fault.seenBy ?? name) !== name) this.#node(fault.seenBy!).misledAtNs = this.#nowNs;
    this.#faults.push({
      ...fault,
      sender,
      fromNs: this.#nowNs,
      untilNs: sender.endOfBitAt(this.#nowNs),
    });
  }

  holdDominant(begins: boolean): void {
    this.#dominantHolds += begins ? 1 : -1;
  }

  disconnect(name: string, begins: boolean): void {
    const node = this.#node(name);
    node.disconnections += begins ? 1 : -1;
    node.misledAtNs = this.#nowNs;
  }

  /** Draws the present instant, and returns the next at which anything is due. */
  #step(): number {
    const nowNs = this.#nowNs;
    let nextNs = Infinity;
    if (this.#faults.length > 0) this.#faults = this.#faults.filter((it) => it.untilNs > nowNs);
    for (const node of this.#busy) if (node.nextBitNs <= nowNs) this.#beginBit(node);
    const level = this.#levelSeenBy(undefined);
    if (level < this.#drawnLevel) this.#resynchronise();
    this.draw(nowNs, (this.#drawnLevel = level));
    for (const node of this.#busy) {
      // It has lost arbitration, or else it will flag an error.
      if (node.checkAtNs <= nowNs && this.#levelSeenBy(node) === 0) node.release();
      nextNs = Math.min(nextNs, node.nextBitNs, node.checkAtNs > nowNs ? node.checkAtNs : nextNs);
      if (node.checkAtNs <= nowNs) node.checkAtNs = Infinity;
    }
    if (nextNs === Infinity) this.#busy = [];
    for (const { untilNs } of this.#faults) nextNs = Math.min(nextNs, untilNs);
    return nextNs;
  }

  #beginBit(node: LineDriver): void {
    const { isAck, sampleNs } = node.beginBit();
    if (isAck && (node === this.#receivers ? this.#isHeard(sampleNs) : node.settings!.selfAck))
      node.level = 0;
    // Once the CRC is out, the receivers answer whatever becomes of the sender.
    const ack = node.comingAck;
    if (ack === undefined || !node.isConnected) return;
    this.#sender = node;
    this.#receivers.drive(ack);
    this.#wake(this.#receivers);
  }

  #resynchronise(): void {
    for (const node of this.#busy) {
      if (!node.mayResync) continue;
      node.resynchronise(this.#nowNs);
      if (node.nextBitNs === this.#nowNs) node.beginBit();
    }
  }

  /** The sender's verdict on the ACK slot counts if it has a clear view. Otherwise any listener will do. */
  #isHeard(sampleNs: number): boolean {
    const sender = this.#sender;
    const { settings, sofNs, readyAtNs, isConnected, misledAtNs } = sender;
    if (settings?.checksAck && isConnected && readyAtNs <= sofNs && this.#faults.length === 0)
      return sampleNs !== this.#missedAckNs;
    if (isConnected && misledAtNs > sofNs) return false;
    return [...this.#nodes.values()].some((node) => node !== sender && node.acknowledges(sofNs));
  }

  /** Without a node, the level of the bus itself. */
  #levelSeenBy(observer: LineDriver | undefined): Bit {
    if (observer?.isConnected === false) return observer.level;
    if (this.#dominantHolds > 0) return 0;
    const driven = this.#busy.some((node) => node.level === 0 && node.isConnected) ? 0 : 1;
    const fault = this.#faults.findLast(
      ({ sender, seenBy }) =>
        sender.isConnected && (seenBy === undefined || seenBy === observer?.name),
    );
    return fault?.level === 'inverted' ? ((driven ^ 1) as Bit) : (fault?.level ?? driven);
  }

  #node(name: string): LineDriver {
    if (!this.#nodes.has(name)) this.#nodes.set(name, new LineDriver(name));
    return this.#nodes.get(name)!;
  }

  #wake(node: LineDriver): void {
    if (!this.#busy.includes(node)) this.#busy.push(node);
  }

  #release(node: LineDriver): void {
    node.release();
    this.#faults = this.#faults.filter(({ sender }) => sender !== node);
  }
}
