import {
  decodePdu,
  hex,
  invalidArgument,
  isIntegerUpTo,
  quote,
  singleCapacity,
} from '@canloom/codecs';
import { type Observable, Subject, Subscription } from 'rxjs';
import type { ReceivedFrame } from '../driver/received-frame.js';
import type { Controller } from '../node/controller.js';
import { ExchangeError } from '../operators/exchange-error.js';
import { derive } from '../operators/parts/derive.js';
import { checkController } from '../operators/parts/options.js';
import { idKey } from '../operators/parts/stamped-frame.js';
import type { Id } from './addressing.js';
import type { ChannelLink } from './link.js';
import { Receiver } from './receiver.js';
import { Sender } from './sender.js';
import { checkSettings, type ChannelOptions } from './settings.js';

/** A whole message that an ISO-TP channel received. */
export interface IsoTpMessage {
  /** Of its last frame. */
  readonly time: number;
  readonly data: Uint8Array;
  /** On a functional channel: the id that it came on. */
  readonly id?: number;
  /** True if it came on `functionalId`. */
  readonly functional?: boolean;
}

/** One end of an ISO-TP connection. Its streams are hot, never error, and complete on close. */
export interface IsoTpChannel {
  readonly received$: Observable<IsoTpMessage>;
  /** Every message that failed, in either direction, and every frame that made no sense. */
  readonly errors$: Observable<ExchangeError>;
  /** A message of several frames has begun to come, and has neither ended nor failed. */
  readonly isReceiving: boolean;
  /**
   * Copies the message, and resolves when its last frame has been sent. Messages keep their order.
   * Rejects with an `ExchangeError`; a rejection that nobody handles does not end the process. Throws
   * if it is not 1 to `maxLength` bytes.
   */
  send(data: ArrayLike<number>): Promise<void>;
  /** Fails what is in progress. Closing the network does this too. Safe to call twice. */
  close(): void;
}

/** Opens a channel that sends and receives at once, by ISO 15765-2. It listens until it is closed. */
export function openIsoTp(controller: Controller, options: ChannelOptions): IsoTpChannel {
  checkController("openIsoTp's first argument", controller);
  const settings = checkSettings(options, controller.clock);
  const { txId, format, peers, rxAddress, isFunctional, functionalId, ownId } = settings;
  const messages = new Subject<IsoTpMessage>();
  const errors = new Subject<ExchangeError>();
  const linkTo = (id: Id, rxId: Id): ChannelLink => ({
    transmit: (data) => controller.send({ ...id, ...format, data }),
    report(reason, problem, cause) {
      const name = `${controller.name}, ISO-TP ${hex(txId.id, 3)}/${hex(rxId.id, 3)}`;
      const error = new ExchangeError(reason, `${name}: ${problem}`, cause ? { cause } : {});
      errors.next(error);
      return error;
    },
  });
  const sender = new Sender(settings, linkTo(txId, peers[0]!.rxId));
  const receivers = new Map(
    peers.map(({ rxId, flowId }) => [idKey(rxId), new Receiver(settings, linkTo(flowId, rxId))]),
  );
  const offset = rxAddress === undefined ? 0 : 1;
  const [functionalKey, ownKey] = [functionalId, ownId].map((id) => id && idKey(id));

  const take = ({ time, frame }: ReceivedFrame): void => {
    const key = idKey(frame);
    const receiver = receivers.get(key);
    if (frame.remote || (receiver === undefined && key !== functionalKey && key !== ownKey)) return;
    if (rxAddress !== undefined && frame.data[0] !== rxAddress) return;
    const pdu = decodePdu(frame.data, offset);
    if (receiver === undefined) {
      if (key === ownKey && pdu.kind === 'flow') sender.takeFlowControl(pdu);
      // The standard has an ECU ignore all else on the functional id.
      if (key === functionalKey && pdu.kind === 'single')
        messages.next({ time, data: Uint8Array.from(pdu.data), functional: true });
      return;
    }
    if (pdu.kind === 'flow') return sender.takeFlowControl(pdu);
    const data = receiver.take(pdu);
    if (data) messages.next(isFunctional ? { time, data, id: frame.id } : { time, data });
  };
  const life = new Subscription(() => {
    sender.close();
    for (const receiver of receivers.values()) receiver.close();
    messages.complete();
    errors.complete();
  });
  const close = (): void => life.unsubscribe();
  life.add(controller.received$.subscribe({ next: take, complete: close }));

  const publish = <T>(subject: Subject<T>): Observable<T> =>
    derive<T>(controller.received$, (subscriber) => subject.subscribe(subscriber));
  return {
    received$: publish(messages),
    errors$: publish(errors),
    get isReceiving() {
      return [...receivers.values()].some((receiver) => receiver.isReceiving);
    },
    send(data) {
      const message = copyMessage(data, settings.maxLength);
      const room = singleCapacity(settings.layout.frameBytes, offset);
      if (isFunctional && message.length > room)
        throw invalidArgument(
          `a functional message is one frame of up to ${room} bytes, not ${message.length}: send it to one ECU's own id`,
        );
      const sent = sender.send(message);
      // Marked as handled, so that `void send()` is safe. `errors$` tells of it.
      sent.catch(() => undefined);
      return sent;
    },
    close,
  };
}

function copyMessage(data: ArrayLike<number>, maxLength: number): Uint8Array {
  const copy = copyBytes(data);
  if (copy.length > 0 && copy.length <= maxLength) return copy;
  throw invalidArgument(`a message has 1 to ${maxLength} bytes (maxLength), not ${copy.length}`);
}

/** Throws for anything but a list of bytes. */
export function copyBytes(data: ArrayLike<number>): Uint8Array {
  const length = typeof data === 'object' ? (data as typeof data | null)?.length : undefined;
  if (!isIntegerUpTo(length, 2 ** 30))
    throw invalidArgument(`a message is an array of bytes, not ${quote(data)}`);
  const copy = Uint8Array.from(data);
  const bad = copy.findIndex((byte, index) => byte !== data[index]);
  if (bad < 0) return copy;
  throw invalidArgument(`data[${bad}] is a byte from 0 to 255, not ${quote(data[bad])}`);
}
