import {
  DESCRIPTOR_BYTES,
  invalidArgument,
  readTxDescriptor,
  RX_HEADER_BYTES,
  TX_HEADER_BYTES,
  txBytesUsed,
} from '@canloom/codecs';
import {
  type Controller,
  type ControllerConfigInit,
  type Filter,
  type ReceivedFrame,
  Status,
  TransferStatus,
} from '@canloom/core';
import type { HostFunctions } from '../image/linkage.js';
import type { Board } from './board.js';
import type { Instance } from './instances.js';
import { SLICE_BLOCKS } from './processor.js';
import type { Ram } from './ram.js';

/** A refused call takes a whole slice, so that a loop which tries again does not flood the log. */
const CALL_BLOCKS = 80;
const STATUS_CODES = Object.fromEntries(
  Object.values(Status).map((status, code) => [status, code]),
) as Record<Status, number>;
const TRANSFER_CODES = Object.values(TransferStatus);
const [FILTER_BYTES, CONFIG_BYTES] = [12, 40];

type Call = (instance: Instance, ...args: number[]) => Status;
type DriverCalls = Pick<HostFunctions, Extract<keyof HostFunctions, `can_${string}`>>;

/** Stands for an argument that JavaScript cannot express. The driver refuses it for this reason, and counts that. */
const malformed = (reason: string): never =>
  ({
    get id(): never {
      throw invalidArgument(reason);
    },
  }) as never;

/** The 18 calls of can.h. */
export function driverCalls(board: Board): DriverCalls {
  const bind =
    (call: Call): ((...args: number[]) => number) =>
    (number, a, b, c, d, e) => {
      const instance = board.instance(number);
      const status = instance ? call(instance, a, b, c, d, e) : Status.Parameter;
      board.machine.charge(status === Status.Ok ? CALL_BLOCKS : SLICE_BLOCKS);
      return STATUS_CODES[status];
    };
  /** For those that change the mask, which must be the firmware's own by then. */
  const unheld =
    (call: (controller: Controller, mask: number) => Status): Call =>
    (instance, mask) => {
      instance.hold(false);
      return call(instance.controller, mask);
    };
  return {
    can_set_driver_buffer: bind(({ controller }, buffer, size) => {
      if (buffer === 0) return controller.setDriverBuffer(null as never);
      board.machine.ram.check(buffer, size, 'the buffer given to can_set_driver_buffer()');
      // A twin, since a stray write to the firmware's own would be an input that no log holds.
      return controller.setDriverBuffer(new Uint8Array(size));
    }),
    can_init: bind((instance) => {
      instance.hasDriver = true;
      return instance.controller.init();
    }),
    can_deinit: bind((instance) => {
      instance.hold(false);
      instance.hasDriver = false;
      instance.subscriptions.clear();
      return instance.controller.deinit();
    }),
    can_configure: bind(({ controller }, config) =>
      controller.configure(readConfig(board.machine.ram, config)),
    ),
    can_set_speed: bind(({ controller }, classic, fd, classicPoint, fdPoint) =>
      controller.setSpeed(classic, fd || undefined, classicPoint, fdPoint),
    ),
    can_enable: bind(({ controller }) => controller.enable()),
    can_disable: bind(({ controller }) => controller.disable()),
    can_tx: bind(transmit(board)),
    can_rx_subscribe: bind(subscribe(board)),
    can_rx_unsubscribe: bind(({ controller, subscriptions }, id) => {
      subscriptions.delete(id);
      return controller.rxUnsubscribe(id);
    }),
    can_get_timestamp: bind(({ controller }, ...pointers) => {
      const { status, low, high, resolutionNs } = controller.getTimestamp();
      [low, high, resolutionNs].forEach((value, place) =>
        giveBack(board.machine.ram, pointers[place]!, value, 'can_get_timestamp'),
      );
      return status;
    }),
    can_set_timestamp_sample_handler: bind(({ controller }, pointer, data) => {
      if (pointer === 0) return controller.setTimestampSampleHandler(null);
      const handler = board.machine.functionAt(
        pointer,
        'the handler given to can_set_timestamp_sample_handler()',
      );
      return controller.setTimestampSampleHandler((low, high) =>
        board.processor.request({ begin: () => () => handler(data, low, high) }),
      );
    }),
    can_enable_interrupt: bind(unheld((controller, mask) => controller.enableInterrupt(mask))),
    can_disable_interrupt: bind(unheld((controller, mask) => controller.disableInterrupt(mask))),
    can_clear_interrupt: bind(({ controller }, mask) => controller.clearInterrupt(mask)),
    can_enable_all_interrupts: bind(unheld((controller) => controller.enableAllInterrupts())),
    can_disable_all_interrupts: bind(unheld((controller) => controller.disableAllInterrupts())),
    can_clear_all_interrupts: bind(({ controller }) => controller.clearAllInterrupts()),
  };
}

function giveBack(ram: Ram, pointer: number, value: number | undefined, call: string): void {
  if (pointer !== 0 && value !== undefined)
    ram.setWord(ram.check(pointer, 4, `a result of ${call}()`), value);
}

function transmit(board: Board): Call {
  return ({ controller }, highPriority, descriptor, time, pointer, data) => {
    const { machine, processor } = board;
    const { ram } = machine;
    if (descriptor === 0) return controller.tx(malformed('the frame is NULL'));
    const what = 'the frame given to can_tx()';
    ram.check(descriptor, txBytesUsed(ram, ram.check(descriptor, TX_HEADER_BYTES, what)), what);
    const frame =
      readTxDescriptor(ram, descriptor) ??
      malformed(
        'its header is no frame: frame_type is CAN_FRAME_CLASSIC or CAN_FRAME_FD, dlc is a code up to 15, rtr is for classic frames, and brs and esi are for FD',
      );
    const at =
      time === 0
        ? undefined
        : {
            low: ram.word(ram.check(time, 8, 'the time given to can_tx()')),
            high: ram.word(time + 4),
          };
    const handler =
      pointer === 0 ? undefined : machine.functionAt(pointer, 'the handler given to can_tx()');
    return controller.tx(frame, {
      highPriority: highPriority !== 0,
      at,
      onComplete:
        handler &&
        ((status) =>
          processor.request({ begin: () => () => handler(data, TRANSFER_CODES.indexOf(status)) })),
    });
  };
}

function subscribe(board: Board): Call {
  return ({ controller, subscriptions }, filter, pointer, data, idPointer) => {
    const { machine, processor } = board;
    const { ram } = machine;
    if (pointer === 0) return controller.rxSubscribe(null, null as never).status;
    const handler = machine.functionAt(pointer, 'the handler given to can_rx_subscribe()');
    const call = (): unknown => handler(data, ram.rxFrame);
    const end = (): void => ram.lendRxFrame(false);
    const { status, id } = controller.rxSubscribe(readFilter(ram, filter), (received) =>
      processor.request({
        begin: () => (subscriptions.has(id!) ? (lend(ram, received), call) : undefined),
        end,
      }),
    );
    if (id !== undefined) subscriptions.add(id);
    giveBack(ram, idPointer, id, 'can_rx_subscribe');
    return status;
  };
}

function lend(ram: Ram, { words, frame }: ReceivedFrame): void {
  const { rxFrame, bytes } = ram;
  for (let place = 0; place < DESCRIPTOR_BYTES / 4; place++)
    ram.setWord(rxFrame + 4 * place, words[place] ?? 0);
  bytes.set(frame.data, rxFrame + RX_HEADER_BYTES);
  ram.lendRxFrame(true);
}

function readFilter(ram: Ram, pointer: number): Filter | null {
  if (pointer === 0) return null;
  const at = ram.check(pointer, FILTER_BYTES, 'the filter given to can_rx_subscribe()');
  return { mask: ram.word(at), id: ram.word(at + 4), flags: ram.word(at + 8) };
}

/** The offsets are pinned in can.h. */
function readConfig(ram: Ram, pointer: number): ControllerConfigInit {
  if (pointer === 0) return malformed('the config is NULL');
  const at = ram.check(pointer, CONFIG_BYTES, 'the config given to can_configure()');
  const [word, byte] = [
    (offset: number): number => ram.word(at + offset),
    (offset: number): number => ram.bytes[at + offset]!,
  ];
  const mode = (['normal', 'loopback'] as const)[byte(32)];
  if (mode === undefined) return malformed('hw.mode is CAN_MODE_NORMAL or CAN_MODE_LOOPBACK');
  return {
    timestampResolutionNs: word(0) || undefined,
    classicBitrate: word(4),
    fdBitrate: word(8) || undefined,
    classicSamplePoint: word(12),
    fdSamplePoint: word(16),
    eccEnabled: byte(20) !== 0,
    hw: {
      watchdogTimeoutUs: word(24),
      sspDelay: word(28),
      mode,
      selfAckEnabled: byte(33) !== 0,
      isoFdEnabled: byte(34) !== 0,
      fdDisableSbc: byte(35) !== 0,
      disableAckCheck: byte(36) !== 0,
      maxRetransmissions: byte(37),
    },
  };
}
