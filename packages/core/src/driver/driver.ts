import { busStateBit } from '../chip/error-counters.js';
import type { NodeEmitter } from '../events/node-emitter.js';
import { CAUSE_CODES } from '../terms/causes.js';
import type { ControllerConfig } from '../terms/controller-config.js';
import { ALL_INTERRUPTS, Interrupt } from '../terms/interrupts.js';
import {
  Control,
  descriptorAddress,
  Operational,
  Register,
  USED_TYPE_MASK,
  UsedType,
} from '../terms/registers.js';
import { Status } from '../terms/status.js';
import { checkRates } from './config.js';
import type { Hardware } from './hardware.js';
import { programFeatures, programReset, programTiming } from './program.js';
import { RxPath } from './rx-path.js';
import { type PendingTransfer, TxPath } from './tx-path.js';

export type DriverPhase = 'uninitialized' | 'stopped' | 'running';
export type SampleHandler = (low: number, high: number) => void;

/** All but the sources that every good frame raises beside USED_BUFFERS_NOT_EMPTY. */
const DEFAULT_MASK =
  (ALL_INTERRUPTS &
    ~(
      Interrupt.CLOSING_GOOD_RX_FRAME |
      Interrupt.TX_RETRANSMIT_REQUEST |
      Interrupt.TX_FIFO_EMPTY |
      Interrupt.CLTX_GOOD |
      Interrupt.FDTX_GOOD
    )) >>>
  0;
const BUS_OFF_BIT = busStateBit('bus-off');

/** The driver's life cycle and its interrupt handler. Arguments arrive checked. */
export class Driver {
  phase: DriverPhase = 'uninitialized';
  config: ControllerConfig;
  sampleHandler: SampleHandler | undefined;
  readonly tx: TxPath;
  readonly rx: RxPath;

  constructor(
    readonly hardware: Hardware,
    private readonly events: NodeEmitter,
    private readonly defaults: ControllerConfig,
    private readonly fdCapable: boolean,
  ) {
    this.config = defaults;
    this.tx = new TxPath(hardware, events);
    this.rx = new RxPath(hardware, events);
  }

  init(): Status {
    if (this.phase !== 'uninitialized') return Status.Busy;
    const { layout, memory, registers } = this.hardware;
    memory.bytes.fill(0, 0, layout.size);
    programReset(this.hardware);
    this.#apply(this.defaults);
    if (this.rx.catchAll) this.rx.writeAcceptAll();
    this.rx.handOverDescriptors();
    registers.write(Register.INTERRUPT_MASK0, DEFAULT_MASK);
    this.phase = 'stopped';
    return Status.Ok;
  }

  configure(config: ControllerConfig): Status {
    if (this.phase === 'running') return Status.Busy;
    checkRates(config);
    this.#apply(config);
    return Status.Ok;
  }

  setSpeed(config: ControllerConfig): Status {
    if (this.phase === 'running') return Status.Busy;
    checkRates(config);
    this.config = config;
    programTiming(this.hardware.registers, config);
    return Status.Ok;
  }

  enable(): Status {
    if (this.phase === 'running') return Status.Busy;
    this.phase = 'running';
    this.hardware.changeBits(Register.OPERATIONAL, Operational.Enable, true);
    return Status.Ok;
  }

  disable(): Status {
    if (this.phase !== 'running') return Status.NotRunning;
    this.phase = 'stopped';
    this.hardware.changeBits(Register.OPERATIONAL, Operational.Enable, false);
    // Not left to the interrupt, which may be masked or slow.
    this.#collectUsedBuffers();
    this.tx.abortRemaining();
    return Status.Ok;
  }

  deinit(): Status {
    this.disable();
    this.rx.unsubscribeAll();
    this.sampleHandler = undefined;
    this.hardware.registers.write(Register.INTERRUPT_MASK0, 0);
    // Takes the RX descriptors back, so that the buffer can be replaced.
    this.hardware.changeBits(Register.CONTROL, Control.DmaReset, true);
    this.hardware.changeBits(Register.CONTROL, Control.DmaReset, false);
    this.phase = 'uninitialized';
    return Status.Ok;
  }

  transmit(transfer: PendingTransfer): Status {
    if (this.phase !== 'running') return Status.NotRunning;
    const beyondNode = transfer.request.frame.fd && !this.fdCapable;
    if (beyondNode || this.config.hw.mode === 'listen-only') return Status.Unsupported;
    if (this.hardware.registers.read(Register.REC_TEC_BUS) & BUS_OFF_BIT) return Status.BusOff;
    if (!this.tx.hasRoom) return Status.NoResource;
    this.tx.queue(transfer);
    return Status.Ok;
  }

  /** Serves line 0. */
  onInterrupt(): void {
    if (this.phase === 'uninitialized') return;
    const { registers } = this.hardware;
    const pending = registers.read(Register.INTERRUPTS);
    const active = pending & registers.read(Register.INTERRUPT_MASK0);
    if (active === 0) return;
    registers.write(Register.INTERRUPTS, pending);
    if (active & Interrupt.USED_BUFFERS_NOT_EMPTY) this.#collectUsedBuffers();
    // The broken word may be in the filter table, which would lose every frame from now on.
    if (active & Interrupt.CANNOT_FIX) this.rx.writeFilterTable();
    if (active & Interrupt.NEW_SAMPLE_TIMESTAMP) {
      const low = registers.read(Register.SAMPLE_LOW);
      const high = registers.read(Register.SAMPLE_HIGH);
      this.events.hub.defer(() => this.sampleHandler?.call(undefined, low, high));
    }
  }

  #collectUsedBuffers(): void {
    const { registers } = this.hardware;
    for (;;) {
      const used = registers.read(Register.USED_BUFS_PTR);
      if (used === 0) return;
      const address = descriptorAddress(used);
      const type = used & USED_TYPE_MASK;
      if (type === UsedType.received) this.rx.collect(address);
      else if (type === UsedType.sent) this.tx.complete(address, null);
      else this.tx.complete(address, CAUSE_CODES[registers.read(Register.ABORT_REASON)]!);
    }
  }

  #apply(config: ControllerConfig): void {
    this.config = config;
    this.hardware.eccEnabled = config.eccEnabled;
    programFeatures(this.hardware.registers, config);
    programTiming(this.hardware.registers, config);
    this.rx.writeFilterTable();
  }
}
