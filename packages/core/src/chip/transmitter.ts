import {
  type Frame,
  hasWideExtId,
  readTxDescriptor,
  TX_HEADER_BYTES,
  txBytesUsed,
} from '@canloom/codecs';
import type { CounterValue } from '../terms/calls.js';
import type { Cause } from '../terms/causes.js';
import { Interrupt } from '../terms/interrupts.js';
import { Register } from '../terms/registers.js';
import { watchdogLimitNs } from './link-settings.js';
import type { CoreParts } from './parts.js';

export type Priority = 'high' | 'low';

/** A TX descriptor that the core holds. */
export class TxEntry {
  /** Read from the descriptor at the first attempt. */
  fetched: Frame | undefined = undefined;
  /** What the attempt in flight puts on the wire. */
  frame!: Frame;
  inFlight = false;
  errors = 0;
  dueSinceNs = 0;

  constructor(
    readonly address: number,
    readonly priority: Priority,
    /** Set while it waits for its time. */
    public at: CounterValue | undefined,
  ) {}
}

const ABORT_INTERRUPTS: Partial<Record<Cause, number>> = {
  watchdog: Interrupt.WATCHDOG,
  'bad-pointer': Interrupt.PANIC_TX_BYTE_UNAVAILABLE,
  transport: Interrupt.PANIC_TX_START_FAILED,
  'link-down': Interrupt.PANIC_TX_START_FAILED,
  'not-carried': Interrupt.PANIC_TX_START_FAILED,
  unconfirmed: Interrupt.WATCHDOG,
  'illegal-frame': Interrupt.PANIC_TX_WRONG_FRAME,
};

/** The two TX FIFOs and the scheduled frames, with retransmission and the watchdog. */
export class Transmitter {
  readonly high: TxEntry[] = [];
  readonly low: TxEntry[] = [];
  readonly scheduled: TxEntry[] = [];
  #inFlight = 0;

  constructor(private readonly parts: CoreParts) {}

  get held(): number {
    return this.high.length + this.low.length + this.scheduled.length;
  }

  get hasFrame(): boolean {
    return this.high.length + this.low.length > this.#inFlight;
  }

  /** When `onTimer` has something to do. */
  get deadlineNs(): number {
    let deadlineNs = Infinity;
    for (const entry of this.scheduled) deadlineNs = Math.min(deadlineNs, this.#dueNs(entry));
    const limitNs = watchdogLimitNs(this.parts.registers);
    if (limitNs === Infinity) return deadlineNs;
    for (const entry of this.#waiting()) {
      deadlineNs = Math.min(deadlineNs, entry.dueSinceNs + limitNs);
    }
    return deadlineNs;
  }

  enqueue(address: number, priority: Priority, at: CounterValue | undefined): void {
    const entry = new TxEntry(address, priority, at);
    entry.dueSinceNs = this.parts.events.nowNs;
    this.#queueOf(entry).push(entry);
    if (at !== undefined) this.#releaseDue(entry.dueSinceNs);
  }

  /** Starts an attempt with the first frame that is not in flight, high FIFO first. */
  take(): TxEntry | undefined {
    for (;;) {
      const entry = firstWaiting(this.high) ?? firstWaiting(this.low);
      if (entry === undefined) return undefined;
      const frame = entry.fetched ?? this.#fetch(entry.address);
      if (typeof frame === 'string') {
        this.abort(entry, frame);
        continue;
      }
      const passive = this.parts.counters.busState === 'error-passive';
      entry.fetched = frame;
      entry.frame = frame.fd && passive ? { ...frame, esi: true } : frame;
      entry.inFlight = true;
      this.#inFlight++;
      return entry;
    }
  }

  sent(entry: TxEntry): void {
    this.parts.interrupts.raise(entry.frame.fd ? Interrupt.FDTX_GOOD : Interrupt.CLTX_GOOD);
    this.#giveBack(entry, null);
  }

  /** Lost arbitration uses up no retransmission, but it does end a one-shot frame. */
  attemptFailed(entry: TxEntry, cause: 'arbitration' | 'no-ack' | 'bus-errors'): void {
    const allowed = this.parts.registers.get(Register.ALLOWED_RETRANSMITS);
    if (cause !== 'arbitration') entry.errors++;
    if (allowed === 0 || entry.errors > allowed) return this.abort(entry, cause);
    this.#land(entry);
    this.parts.interrupts.raise(Interrupt.TX_RETRANSMIT_REQUEST);
  }

  abort(entry: TxEntry, cause: Cause): void {
    if (cause !== 'disabled') this.parts.events.error(cause);
    this.parts.interrupts.raise(Interrupt.ABORTS_HAPPENED | (ABORT_INTERRUPTS[cause] ?? 0));
    this.#giveBack(entry, cause);
  }

  abortAll(cause: Cause): void {
    for (const entry of [...this.high, ...this.low, ...this.scheduled]) this.abort(entry, cause);
  }

  onTimer(nowNs: number): void {
    this.#releaseDue(nowNs);
    const limitNs = watchdogLimitNs(this.parts.registers);
    for (const entry of this.#waiting()) {
      if (entry.dueSinceNs + limitNs <= nowNs) this.abort(entry, 'watchdog');
    }
  }

  clear(): void {
    for (const queue of [this.high, this.low, this.scheduled]) {
      for (const entry of queue.splice(0)) this.#land(entry);
    }
  }

  #fetch(address: number): Frame | Cause {
    const { dma, model } = this.parts;
    const flaw = dma.checkDescriptor(Register.R_BASE_ADDR, address, TX_HEADER_BYTES, txBytesUsed);
    if (flaw !== undefined) return flaw;
    if (!model.cutsExtId && hasWideExtId(dma.memory, address - dma.address)) return 'illegal-frame';
    const frame = readTxDescriptor(dma.memory, address - dma.address);
    return frame === undefined || (frame.fd && !this.parts.hardware.fd) ? 'illegal-frame' : frame;
  }

  #releaseDue(nowNs: number): void {
    const due = this.scheduled.filter((entry) => this.#dueNs(entry) <= nowNs);
    for (const entry of due.sort((a, b) => this.#dueNs(a) - this.#dueNs(b))) {
      remove(this.scheduled, entry);
      entry.at = undefined;
      entry.dueSinceNs = nowNs;
      this.#queueOf(entry).push(entry);
      this.parts.events.emit({ type: 'tx-due', address: entry.address, queue: entry.priority });
    }
  }

  #giveBack(entry: TxEntry, cause: Cause | null): void {
    this.#land(entry);
    remove(this.#queueOf(entry), entry);
    const from = entry.at === undefined ? entry.priority : 'scheduled';
    this.parts.used.push(from, entry.address, cause === null ? 'sent' : 'aborted', cause);
    if (this.held === 0) this.parts.interrupts.raise(Interrupt.TX_FIFO_EMPTY);
  }

  #land(entry: TxEntry): void {
    if (entry.inFlight) this.#inFlight--;
    entry.inFlight = false;
  }

  #queueOf(entry: TxEntry): TxEntry[] {
    if (entry.at !== undefined) return this.scheduled;
    return entry.priority === 'high' ? this.high : this.low;
  }

  /** The watchdog lets an attempt in flight end first: it may yet succeed. */
  #waiting(): TxEntry[] {
    return [...this.high, ...this.low].filter((entry) => !entry.inFlight);
  }

  #dueNs(entry: TxEntry): number {
    return this.parts.timestamp.timeOf(entry.at!);
  }
}

function firstWaiting(queue: TxEntry[]): TxEntry | undefined {
  for (const entry of queue) if (!entry.inFlight) return entry;
  return undefined;
}

/** Unlike splice(), allocates nothing. */
function remove(queue: TxEntry[], entry: TxEntry): void {
  for (let place = queue.indexOf(entry) + 1; place < queue.length; place++)
    queue[place - 1] = queue[place]!;
  queue.pop();
}
