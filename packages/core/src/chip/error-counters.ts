import type { BusStatus } from '../contracts/transport.js';
import type { NodeEmitter } from '../events/node-emitter.js';
import type { BusState } from '../terms/bus-state.js';
import { MAX_ERROR_COUNT } from '../terms/hardware.js';
import { Interrupt } from '../terms/interrupts.js';
import type { InterruptUnit } from './interrupt-unit.js';

const HIGHEST_ACTIVE = 127;

/** The STATUS register. */
export function packCounters(tec: number, rec: number): number {
  return rec | (tec << 10);
}

/** The state's bit in REC_TEC_BUS. */
export function busStateBit(state: BusState): number {
  return state === 'error-active' ? 1 << 20 : state === 'error-passive' ? 1 << 21 : 1 << 22;
}

/** Fault confinement: TEC, REC and the bus state that follows from them. */
export class ErrorCounters {
  tec = 0;
  rec = 0;
  busState: BusState = 'error-active';
  #isFrameCounted = false;

  constructor(
    private readonly interrupts: InterruptUnit,
    private readonly events: NodeEmitter,
  ) {}

  addToTec(): void {
    this.interrupts.raise(Interrupt.INCREMENT_TEC_8);
    this.set(this.tec + 8, this.rec);
  }

  addToRec(step: 1 | 8): void {
    this.interrupts.raise(step === 1 ? Interrupt.INCREMENT_REC_1 : Interrupt.INCREMENT_REC_8);
    this.set(this.tec, Math.min(this.rec + step, MAX_ERROR_COUNT));
  }

  /** From a real controller. The steps that it must have taken raise their interrupts. */
  adopt({ tec, rec, state }: BusStatus): void {
    if (tec > this.tec) this.interrupts.raise(Interrupt.INCREMENT_TEC_8);
    if (rec > this.rec)
      this.interrupts.raise(
        rec - this.rec < 8 ? Interrupt.INCREMENT_REC_1 : Interrupt.INCREMENT_REC_8,
      );
    this.set(tec, rec, state);
  }

  frameSent(): void {
    if (this.tec > 0) this.set(this.tec - 1, this.rec);
  }

  /** REC goes down in the ACK slot, even if the frame fails after it. */
  frameAcknowledged(): void {
    this.#lowerRec();
    this.#isFrameCounted = true;
  }

  /** Only a simulated bus tells of the ACK slot. */
  frameReceived(): void {
    if (!this.#isFrameCounted) this.#lowerRec();
    this.#isFrameCounted = false;
  }

  set(tec: number, rec: number, state: BusState = busStateOf(tec, rec)): void {
    if (tec !== this.tec || rec !== this.rec) this.events.emit({ type: 'counters', tec, rec });
    this.#isFrameCounted &&= rec === this.rec;
    this.tec = tec;
    this.rec = rec;
    if (state === this.busState) return;
    this.events.emit({ type: 'bus-state', state, previous: this.busState });
    this.busState = state;
    if (state === 'error-passive') this.interrupts.raise(Interrupt.BUS_STATE1);
    if (state === 'bus-off') this.interrupts.raise(Interrupt.BUS_STATE2);
  }

  #lowerRec(): void {
    if (this.rec > 0) this.set(this.tec, Math.min(this.rec - 1, HIGHEST_ACTIVE));
  }
}

export function busStateOf(tec: number, rec: number): BusState {
  if (tec > MAX_ERROR_COUNT) return 'bus-off';
  return Math.max(tec, rec) > HIGHEST_ACTIVE ? 'error-passive' : 'error-active';
}
