import {
  bytesToHex,
  hex,
  hexToBytes,
  invalidArgument,
  isBytes,
  isFrame,
  quote,
} from '@canloom/codecs';
import { mergeConfig } from '../driver/config.js';
import type { SampleHandler } from '../driver/driver.js';
import { createFilter } from '../driver/filter.js';
import type { RxHandler } from '../driver/received-frame.js';
import { toFrame } from '../driver/to-frame.js';
import type { CompletionHandler } from '../driver/tx-path.js';
import type { CallName, TxRequest } from '../terms/calls.js';
import { ALL_INTERRUPTS } from '../terms/interrupts.js';
import { Register } from '../terms/registers.js';
import { Status } from '../terms/status.js';
import {
  checkBoolean,
  checkCounterValue,
  checkHandler,
  checkInteger,
  checkInterruptMask,
  checkRegisterOffset,
  checkWord,
} from './arguments.js';
import type { CallDefinition, Device, RawArgs } from './device.js';

const MAX_MEMORY_ACCESS = 65_536;
const MAX_DRIVER_BUFFER = 2 ** 28;

const checkBufferSize = (size: unknown): number =>
  checkInteger("the driver buffer's size", size, MAX_DRIVER_BUFFER);
const noArguments = (): Record<string, never> => ({});
const maskArgument = (raw: RawArgs): { mask: number } => ({ mask: checkInterruptMask(raw.mask) });

function define<Name extends CallName>(
  name: Name,
  check: CallDefinition<Name>['check'],
  run: CallDefinition<Name>['run'],
  needsInit = true,
): CallDefinition<Name> {
  return { name, needsInit, caller: undefined, check, run };
}

function defineBeforeInit<Name extends CallName>(
  name: Name,
  check: CallDefinition<Name>['check'],
  run: CallDefinition<Name>['run'],
): CallDefinition<Name> {
  return define(name, check, run, false);
}

function defineBare<Name extends CallName>(
  name: Name,
  check: CallDefinition<Name>['check'],
  run: CallDefinition<Name>['run'],
): CallDefinition<Name> {
  return { ...defineBeforeInit(name, check, run), caller: 'bare-core' };
}

function checkTxOptions(options: unknown): void {
  if (typeof options !== 'object' || options === null) {
    throw invalidArgument(`the options are an object, not ${quote(options)}`);
  }
  for (const key in options) {
    if (key === 'onComplete' || key === 'highPriority' || key === 'at') continue;
    throw invalidArgument(
      `there is no option ${quote(key)}; there are highPriority, at and, for tx, onComplete`,
    );
  }
}

export function checkTxRequest({
  frame,
  highPriority = false,
  at,
  handler,
  options,
}: RawArgs): TxRequest {
  if (options !== undefined) checkTxOptions(options);
  if (handler !== undefined) checkHandler('onComplete', handler);
  return {
    frame: toFrame(frame),
    highPriority: checkBoolean('highPriority', highPriority),
    at: at === undefined || at === null ? null : checkCounterValue(at),
  };
}

function checkMemoryRange(device: Device, address: unknown, length: unknown): number {
  const start = checkWord('address', address);
  const { dma } = device.core.parts;
  if (dma.contains(start - dma.address, checkInteger('length', length, MAX_MEMORY_ACCESS))) {
    return start;
  }
  const end = hex(dma.address + dma.memory.bytes.length, 8);
  throw invalidArgument(
    `${quote(length)} bytes at 0x${hex(start, 8)} leave the driver buffer, 0x${hex(dma.address, 8)} to 0x${end}`,
  );
}

function checkPlace(address: number, size: number): { address: number; size: number } {
  if (address % 4 === 0 && address + size <= 2 ** 32) return { address, size };
  throw invalidArgument(
    `the driver buffer starts at a multiple of 4 and ends below 4 GiB, unlike ${size} bytes at 0x${hex(address, 8)}`,
  );
}

/** The core and the driver would go on with addresses of the old memory. */
function remap(device: Device, address: number, size: number, buffer?: Uint8Array): Status {
  if (device.driver.phase !== 'uninitialized' || device.core.holdsDescriptors) return Status.Busy;
  if (size < device.driver.hardware.layout.size) return Status.NoResource;
  device.mapMemory(buffer?.fill(0) ?? new Uint8Array(size), address);
  return Status.Ok;
}

function setMask({ driver }: Device, mask: number, enabled: boolean): Status {
  driver.hardware.changeBits(Register.INTERRUPT_MASK0, mask, enabled);
  return Status.Ok;
}

function clearSources({ driver }: Device, mask: number): Status {
  driver.hardware.registers.write(Register.INTERRUPTS, mask);
  return Status.Ok;
}

/** Every call that a log can hold. Callers and verification go through these same definitions. */
export const CALLS: { readonly [Name in CallName]: CallDefinition<Name> } = {
  setDriverBuffer: defineBeforeInit(
    'setDriverBuffer',
    ({ buffer, size: given }, { core }) => {
      if (buffer !== undefined && !isBytes(buffer)) {
        throw invalidArgument(`the driver buffer is a Uint8Array, not ${quote(buffer)}`);
      }
      const size = checkBufferSize(buffer?.length ?? given);
      return { size: checkPlace(core.parts.dma.address, size).size };
    },
    (device, { size }, { buffer }) =>
      remap(device, device.core.parts.dma.address, size, buffer as Uint8Array | undefined),
  ),
  init: defineBeforeInit('init', noArguments, ({ driver }) => driver.init()),
  configure: define(
    'configure',
    (raw, { driver }) => ({ config: mergeConfig(driver.config, raw.config) }),
    ({ driver }, { config }) => driver.configure(config),
  ),
  setSpeed: define(
    'setSpeed',
    (raw, { driver }) => {
      const { classicBitrate, fdBitrate, classicSamplePoint, fdSamplePoint } = mergeConfig(
        driver.config,
        {
          classicBitrate: raw.classicBitrate ?? null,
          fdBitrate: raw.fdBitrate,
          classicSamplePoint: raw.classicSamplePoint,
          fdSamplePoint: raw.fdSamplePoint,
        },
      );
      return { classicBitrate, fdBitrate, classicSamplePoint, fdSamplePoint };
    },
    ({ driver }, speed) => driver.setSpeed(mergeConfig(driver.config, speed)),
  ),
  enable: define('enable', noArguments, ({ driver }) => driver.enable()),
  disable: define('disable', noArguments, ({ driver }) => driver.disable()),
  deinit: define('deinit', noArguments, ({ driver }) => driver.deinit()),
  tx: define('tx', checkTxRequest, ({ driver }, request, { handler }, call) =>
    driver.transmit({ call, request, onComplete: handler as CompletionHandler | undefined }),
  ),
  rxSubscribe: define(
    'rxSubscribe',
    ({ filter, handler }) => {
      checkHandler('the handler', handler);
      return { filter: createFilter(filter) };
    },
    ({ driver: { rx } }, { filter }, { handler }) =>
      rx.hasRoom ? { id: rx.subscribe(filter, handler as RxHandler) } : Status.NoResource,
  ),
  rxUnsubscribe: define(
    'rxUnsubscribe',
    (raw) => ({ id: checkInteger('a subscription id', raw.id, Number.MAX_SAFE_INTEGER) }),
    ({ driver }, { id }) => (driver.rx.unsubscribe(id) ? Status.Ok : Status.Parameter),
  ),
  getTimestamp: define('getTimestamp', noArguments, ({ driver: { hardware } }) => ({
    low: hardware.registers.read(Register.TIMESTAMP_LOW),
    high: hardware.registers.read(Register.TIMESTAMP_HIGH),
    resolutionNs: hardware.registers.read(Register.TIMESTAMP_RESOLUTION),
  })),
  setTimestampSampleHandler: define(
    'setTimestampSampleHandler',
    ({ handler }) => {
      if (handler !== null) checkHandler('the handler', handler);
      return {};
    },
    ({ driver }, _, { handler }) => {
      driver.sampleHandler = (handler as SampleHandler | null) ?? undefined;
      return Status.Ok;
    },
  ),
  enableInterrupt: define('enableInterrupt', maskArgument, (device, { mask }) =>
    setMask(device, mask, true),
  ),
  disableInterrupt: define('disableInterrupt', maskArgument, (device, { mask }) =>
    setMask(device, mask, false),
  ),
  clearInterrupt: define('clearInterrupt', maskArgument, (device, { mask }) =>
    clearSources(device, mask),
  ),
  enableAllInterrupts: define('enableAllInterrupts', noArguments, (device) =>
    setMask(device, ALL_INTERRUPTS, true),
  ),
  disableAllInterrupts: define('disableAllInterrupts', noArguments, (device) =>
    setMask(device, ALL_INTERRUPTS, false),
  ),
  clearAllInterrupts: define('clearAllInterrupts', noArguments, (device) =>
    clearSources(device, ALL_INTERRUPTS),
  ),

  receiveAll: defineBeforeInit(
    'receiveAll',
    (raw) => ({ on: checkBoolean('on', raw.on) }),
    ({ driver }, { on }, { handler }) => {
      driver.rx.catchAll = on ? (handler as RxHandler) : undefined;
      if (driver.phase !== 'uninitialized') driver.rx.writeAcceptAll();
      return Status.Ok;
    },
  ),
  mapMemory: defineBare(
    'mapMemory',
    ({ address, size }) => checkPlace(checkWord('address', address), checkBufferSize(size)),
    (device, { address, size }) => remap(device, address, size),
  ),
  readRegister: defineBare(
    'readRegister',
    (raw) => ({ offset: checkRegisterOffset(raw.offset) }),
    ({ core }, { offset }) => ({ value: core.read(offset) }),
  ),
  writeRegister: defineBare(
    'writeRegister',
    (raw) => ({ offset: checkRegisterOffset(raw.offset), value: checkWord('value', raw.value) }),
    ({ core }, { offset, value }) => {
      core.write(offset, value);
      return Status.Ok;
    },
  ),
  readMemory: defineBare(
    'readMemory',
    ({ address, length }, device) => ({
      address: checkMemoryRange(device, address, length),
      length: length as number,
    }),
    (device, { address, length }) => ({ bytes: bytesToHex(device.memoryAt(address, length)) }),
  ),
  writeMemory: defineBare(
    'writeMemory',
    (raw, device) => {
      const bytes = typeof raw.bytes === 'string' ? hexToBytes(raw.bytes) : raw.bytes;
      if (!isBytes(bytes)) {
        throw invalidArgument(`the bytes are a Uint8Array, not ${quote(raw.bytes)}`);
      }
      return {
        address: checkMemoryRange(device, raw.address, bytes.length),
        bytes: bytesToHex(bytes),
      };
    },
    (device, { address, bytes }) => {
      device.memoryAt(address, bytes.length / 2).set(hexToBytes(bytes)!);
      return Status.Ok;
    },
  ),
  raiseInterrupt: defineBare('raiseInterrupt', maskArgument, ({ core }, { mask }) => {
    core.parts.interrupts.raise(mask);
    return Status.Ok;
  }),
  pulseCapture: defineBare('pulseCapture', noArguments, ({ core }) => {
    core.captureTimestamp();
    return Status.Ok;
  }),
};

/** `tx`, as `send` and the feeder call it. */
export const QUEUED_TX: CallDefinition<'tx'> = { ...CALLS.tx, caller: 'queue' };

/** The same for a frame that nobody else holds. */
export const FRESH_TX: CallDefinition<'tx'> = { ...QUEUED_TX, check: checkFreshTxRequest };

/** Without the copy. */
export function checkFreshTxRequest(raw: RawArgs): TxRequest {
  const { frame, highPriority, at = null } = raw;
  return at === null && isFrame(frame)
    ? { frame, highPriority: highPriority === true, at }
    : checkTxRequest(raw);
}
