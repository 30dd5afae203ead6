import type { Memory } from '@canloom/codecs';
import type { NodeEmitter } from '../events/node-emitter.js';
import type { NodeHardware } from '../terms/hardware.js';
import type { Model } from '../terms/model.js';
import { Dma } from './dma.js';
import { ErrorCounters } from './error-counters.js';
import { InterruptUnit } from './interrupt-unit.js';
import { RegisterFile } from './register-file.js';
import { TimestampCounter } from './timestamp-counter.js';
import { UsedBuffers } from './used-buffers.js';

/** The blocks of a core that its transmitter and receiver share. */
export class CoreParts {
  readonly registers = new RegisterFile();
  readonly timestamp: TimestampCounter;
  readonly interrupts: InterruptUnit;
  readonly counters: ErrorCounters;
  readonly dma: Dma;
  readonly used: UsedBuffers;

  constructor(
    readonly events: NodeEmitter,
    memory: Memory,
    readonly hardware: NodeHardware,
    readonly model: Model,
  ) {
    this.timestamp = new TimestampCounter(hardware.ppm);
    this.interrupts = new InterruptUnit(this.registers, events, hardware.interruptLatencyNs);
    this.counters = new ErrorCounters(this.interrupts, events);
    this.dma = new Dma(memory, this.registers, this.interrupts, model);
    this.used = new UsedBuffers(this.interrupts, events);
  }
}
