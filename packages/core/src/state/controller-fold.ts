import { sameValue } from '../collections/same-value.js';
import { type Counts, isFailedTx } from '../events/counts.js';
import type { CallEvent, CanEvent } from '../events/events.js';
import { OUTCOMES, QUEUES, Records } from '../events/records.js';
import type { Row } from '../events/row.js';
import { CAUSE_CODES } from '../terms/causes.js';
import { Status, TransferStatus } from '../terms/status.js';
import { append, CoreFold } from './core-fold.js';
import type { ControllerState, OpenTransfer } from './state.js';

const {
  'register-write': REGISTER_WRITE,
  'register-read': REGISTER_READ,
  interrupt: INTERRUPT,
  'buffer-used': BUFFER_USED,
  received: RECEIVED,
  frame: FRAME,
  'tx-start': TX_START,
} = Records;

/** The fold of one node's events. It changes in place, and gives its state when asked. */
export class ControllerFold {
  readonly core: CoreFold;
  #shown: ControllerState;
  #phase: ControllerState['phase'];
  #subscriptions: ControllerState['subscriptions'];
  readonly #transfers: OpenTransfer[];
  readonly #counts: Counts;

  constructor(start: ControllerState) {
    this.core = new CoreFold(start);
    this.#shown = start;
    this.#phase = start.phase;
    this.#subscriptions = start.subscriptions;
    this.#transfers = [...start.transfers];
    this.#counts = { ...start.counts };
  }

  /** The parts that have not changed since it was last given are the same objects. */
  get state(): ControllerState {
    const before = this.#shown;
    const { busState, tec, rec, registers, queues } = this.core;
    const after: ControllerState = {
      phase: this.#phase,
      busState,
      tec,
      rec,
      registers,
      queues,
      subscriptions: this.#subscriptions,
      transfers: sameValue(this.#transfers, before.transfers)
        ? before.transfers
        : [...this.#transfers],
      counts: sameValue(this.#counts, before.counts) ? before.counts : { ...this.#counts },
    };
    const keys = Object.keys(after) as (keyof ControllerState)[];
    return keys.every((key) => after[key] === before[key]) ? before : (this.#shown = after);
  }

  /** The same as adding the row's event, which for most of a frame's need not be built. */
  addRow(row: Row): void {
    switch (row.record) {
      case REGISTER_WRITE:
        return this.core.write(row.a, row.b);
      case REGISTER_READ:
        return this.core.popUsed();
      case INTERRUPT:
        return this.core.raise(row.a);
      case BUFFER_USED:
        return this.core.pushUsed(QUEUES[row.b]!, {
          address: row.number(0),
          outcome: OUTCOMES[row.c]!,
          cause: CAUSE_CODES[row.d]!,
        });
      case RECEIVED:
        this.#counts.received++;
        return;
      case FRAME:
      case TX_START:
        return;
      default:
        this.add(row.toEvent());
    }
  }

  add(event: CanEvent): void {
    const counts = this.#counts;
    switch (event.type) {
      case 'call':
        if (isFailedTx(event.name, event.status)) counts.failed++;
        else if (event.status === Status.Ok) this.#addCall(event);
        break;
      case 'transfer':
        this.#complete(event.call);
        if (event.status === TransferStatus.Done) counts.sent++;
        else counts.failed++;
        break;
      case 'received':
        counts.received++;
        break;
      case 'dropped':
        counts.lost += event.count;
        break;
      case 'error':
        if (event.status === Status.RxFailed) counts.lost++;
        break;
      default:
        this.core.add(event);
    }
  }

  #complete(call: number): void {
    const transfers = this.#transfers;
    const index = transfers.findIndex((transfer) => transfer.call === call);
    if (index === 0) transfers.shift();
    else if (index > 0) transfers.splice(index, 1);
  }

  #addCall(event: CallEvent): void {
    if (event.args === null) return;
    switch (event.name) {
      case 'tx': {
        const { frame, highPriority, at } = event.args;
        return append(this.#transfers, {
          frame,
          highPriority,
          at,
          call: event.seq,
          status: TransferStatus.InProgress,
        });
      }
      case 'init':
      case 'disable':
        this.#phase = 'stopped';
        break;
      case 'enable':
        this.#phase = 'running';
        break;
      case 'deinit':
        this.#phase = 'uninitialized';
        this.#subscriptions = [];
        break;
      case 'rxSubscribe': {
        const subscriptions = [...this.#subscriptions];
        if (event.result !== null)
          append(subscriptions, { id: event.result.id, filter: event.args.filter });
        this.#subscriptions = subscriptions;
        break;
      }
      case 'rxUnsubscribe': {
        const { id } = event.args;
        this.#subscriptions = this.#subscriptions.filter((other) => other.id !== id);
        break;
      }
      default:
    }
  }
}
