import { CanloomError, hexToBytes, invalidArgument, quote } from '@canloom/codecs';
import type { InterruptLine } from '../chip/interrupt-unit.js';
import type { CallName } from '../terms/calls.js';

import { Status } from '../terms/status.js';
import { checkHandler, checkRegisterOffset } from './arguments.js';
import { CALLS } from './calls.js';
import type { CallDefinition, CallResult, Device, RawArgs } from './device.js';

interface LineHandler {
  readonly line: InterruptLine;
  readonly callback: (sources: number) => void;
  /** What has asserted the line since the callback was last called. */
  sources: number;
}

/**
 * The core without the driver: registers, memory and the interrupt lines. Every access is a `call`
 * event, so a driver of your own is recorded and verified like ours. A malformed one throws.
 */
export class BareCore {
  readonly #device: Device;
  readonly #handlers = new Set<LineHandler>();

  /** @internal */
  constructor(device: Device) {
    this.#device = device;
  }

  /** Where the driver buffer lies in the core's address space. */
  get memoryAddress(): number {
    return this.#device.core.parts.dma.address;
  }

  get memorySize(): number {
    return this.#device.core.parts.dma.memory.bytes.length;
  }

  /**
   * Gives the core this many bytes of zeros at this address, in place of its driver buffer, so that a
   * driver can use the addresses of its own memory. Throws once the core holds a descriptor, or after `init`.
   */
  mapMemory(address: number, size: number): void {
    const least = this.#device.driver.hardware.layout.size;
    const status: unknown = this.#call(CALLS.mapMemory, { address, size });
    if (status === Status.NoResource)
      throw invalidArgument(`the driver buffer has at least ${least} bytes, not ${size}`);
    if (status === Status.Busy)
      throw invalidArgument(
        'memory is mapped before `init` and before the core has a descriptor: give the node `start: false`, or reset the core',
      );
  }

  readRegister(offset: number): number {
    return this.#call(CALLS.readRegister, { offset }).value;
  }

  /** What a read would give, without popping USED_BUFS_PTR. It is no event, so polling fills no log. */
  peekRegister(offset: number): number {
    return this.#device.core.peek(checkRegisterOffset(offset));
  }

  writeRegister(offset: number, value: number): void {
    this.#call(CALLS.writeRegister, { offset, value });
  }

  readMemory(address: number, length: number): Uint8Array {
    return hexToBytes(this.#call(CALLS.readMemory, { address, length }).bytes)!;
  }

  writeMemory(address: number, bytes: Uint8Array): void {
    this.#call(CALLS.writeMemory, { address, bytes });
  }

  /** The capture input: samples the timestamp counter and raises NEW_SAMPLE_TIMESTAMP. */
  pulseCapture(): void {
    this.#call(CALLS.pulseCapture, {});
  }

  /** Raises `Interrupt` sources without their cause, as a fault in the core would. */
  raiseInterrupt(mask: number): void {
    this.#call(CALLS.raiseInterrupt, { mask });
  }

  /** Calls back with the sources that assert a line. Returns a function that ends this. */
  onInterrupt(line: InterruptLine, callback: (sources: number) => void): () => void {
    if (![0, 1].includes(line)) throw invalidArgument(`the line is 0 or 1, not ${quote(line)}`);
    checkHandler('the callback', callback);
    const handler = { line, callback, sources: 0 };
    this.#handlers.add(handler);
    this.#device.onInterrupt = () => this.#handlers.forEach((each) => this.#request(each));
    return () => void this.#handlers.delete(handler);
  }

  #request(handler: LineHandler): void {
    const { core, hub } = this.#device;
    const alreadyQueued = handler.sources !== 0;
    handler.sources |= core.parts.interrupts.asserting(handler.line);
    if (!alreadyQueued && handler.sources !== 0) hub.defer(() => this.#serve(handler));
  }

  #serve(handler: LineHandler): void {
    const { callback, sources } = handler;
    const usedBuffers = this.#device.core.parts.used.entries;
    const waitingBefore = usedBuffers.size;
    handler.sources = 0;
    if (!this.#handlers.has(handler)) return;
    callback(sources >>> 0);
    // The line is a level. A handler that gets nowhere is not called again, as that would never end.
    if (usedBuffers.size < waitingBefore) this.#request(handler);
  }

  #call<Name extends CallName>(call: CallDefinition<Name>, raw: RawArgs): CallResult<Name> {
    const outcome = this.#device.call(call, raw);
    if (outcome === Status.NotRunning) throw new CanloomError('closed', 'the network is closed');
    if (outcome === Status.Parameter) throw invalidArgument(this.#device.lastReason!);
    return outcome as CallResult<Name>;
  }
}
