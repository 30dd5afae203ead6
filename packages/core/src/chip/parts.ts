import type { Memory } from '@canloom/codecs';
import type { NodeEmitter } from '../events/node-emitter.js';
import { Dma } from './dma.js';
import { ErrorCounters } from './error-counters.js';
import { InterruptUnit } from './interrupt-unit.js';
import { RegisterFile } from './register-file.js';
import { TimestampCounter } from './timestamp-counter.js';
import { UsedBuffers } from './used-buffers.js';

/** The blocks of a core that its transmitter and receiver share. */
export class CoreParts {
  readonly registers = new RegisterFile();
  readonly timestamp = new TimestampCounter();
  readonly interrupts: InterruptUnit;
  readonly counters: ErrorCounters;
  readonly dma: Dma;
  readonly used: UsedBuffers;

  constructor(
    readonly events: NodeEmitter,
    memory: Memory,
    interruptLatencyNs: number,
  ) {
    this.interrupts = new InterruptUnit(this.registers, events, interruptLatencyNs);
    this.counters = new ErrorCounters(this.interrupts, events);
    this.dma = new Dma(memory, this.registers, this.interrupts);
    this.used = new UsedBuffers(this.interrupts, events);
  }
}
