import { type Bit, type Frame, type WireBit, WireDecoder, type WireField } from '@canloom/codecs';
import type { BusErrorKind, LinkSettings } from '@canloom/core';
import { type LiveAttempt, TRAILER } from './live-attempt.js';
import type { EchoShift } from './loop-delay.js';

export type FrameStep =
  | 'more'
  | 'complete'
  /** A receiver read 0 in the last bit: the frame is good for it, and an overload frame follows. */
  | 'complete-then-overload'
  /** The one stuff error that costs a sender nothing. */
  | 'arbitration-stuff'
  /** A receiver has sent its ACK bit. */
  | 'acknowledged'
  /** The frame is of a format that the node waits out. */
  | 'protocol-exception'
  | Exclude<BusErrorKind, 'dominant' | 'other'>;

/** One node's way through one frame, from SOF to the end of EOF, as its sender or a receiver. */
export class FramePhase {
  /** Bits read so far. */
  position = 0;
  readonly #settings: LinkSettings;
  readonly #decoder: WireDecoder;
  /** Unset in a receiver, and from the moment a sender loses arbitration. */
  #sending: LiveAttempt | undefined;
  /** The place in the trailer; -1 until the CRC field has ended. */
  #trailerIndex = -1;
  #crcGood = true;
  /** In an FD frame, the bit after the ACK slot may be a second one. */
  #maySeeLateAck = false;
  #isAcknowledged = false;

  constructor(
    settings: LinkSettings,
    private readonly echoShift: EchoShift,
    attempt: LiveAttempt | undefined,
  ) {
    this.#settings = settings;
    this.#decoder = new WireDecoder(settings.fd ? settings.format : 'classic-only');
    this.#sending = attempt;
  }

  get isSending(): boolean {
    return this.#sending !== undefined;
  }

  /** As read from the wire. */
  get frame(): Frame {
    return this.#decoder.frame;
  }

  get atDataRate(): boolean {
    return this.#decoder.switchedRate && this.#trailerIndex <= 0;
  }

  /** A receiver synchronises hard on the edge from FDF to the reserved bit. */
  get awaitsHardEdge(): boolean {
    return this.#sending === undefined && this.#decoder.awaitsReserved;
  }

  /** What the node drives during the coming bit. */
  get level(): Bit {
    if (this.#trailerIndex < 0) return this.#sending?.content[this.position]!.level ?? 1;
    if (TRAILER[this.#trailerIndex] !== 'ack') return 1;
    const { selfAck, listenOnly } = this.#settings;
    return (this.#sending ? selfAck : this.#crcGood && !listenOnly) ? 0 : 1;
  }

  sample(level: Bit): FrameStep {
    const step =
      this.#trailerIndex < 0 ? this.#sampleContent(this.#echo(level)) : this.#sampleTrailer(level);
    this.position++;
    return step;
  }

  /** What a sender reads: its neighbouring bit, if the loop delay makes it miss its own. */
  #echo(level: Bit): Bit {
    const shift = this.atDataRate ? this.echoShift.data : this.echoShift.nominal;
    if (shift === 0 || this.#sending === undefined || level !== this.level) return level;
    return this.#sending.content[this.position + shift]?.level ?? 1;
  }

  #sampleContent(level: Bit): FrameStep {
    const sent = this.#sending?.content[this.position];
    if (sent !== undefined && sent.level !== level) {
      if (level === 1 || !inArbitration(sent, this.#sending!.frame.extended)) return 'bit';
      if (sent.stuff) return 'arbitration-stuff';
      this.#sending = undefined;
    }
    const isReserved = this.#decoder.awaitsReserved;
    const step = this.#decoder.push(level);
    const isUnknown = this.#settings.fd ? isReserved && level === 1 : this.#decoder.hasFdf;
    if (isUnknown && this.#settings.protocolException) return 'protocol-exception';
    if (step === 'stuff-error') return 'stuff';
    if (step === 'form-error') return 'form';
    if (step !== 'more') this.#trailerIndex = 0;
    this.#crcGood = step !== 'crc-error';
    return 'more';
  }

  #sampleAck(level: Bit, driven: Bit): FrameStep {
    if (driven < level) return 'bit';
    this.#isAcknowledged = level === 0;
    this.#maySeeLateAck = this.#settings.fd && this.#decoder.hasFdf;
    if (this.#sending === undefined) return this.#crcGood ? 'acknowledged' : 'more';
    return this.#lacksAck && !this.#maySeeLateAck ? 'ack' : 'more';
  }

  get #lacksAck(): boolean {
    return this.#sending !== undefined && this.#settings.checksAck && !this.#isAcknowledged;
  }

  #sampleTrailer(level: Bit): FrameStep {
    if (this.#maySeeLateAck) {
      this.#maySeeLateAck = false;
      // Either the ACK is two bits long, or the CRC delimiter was. A bad CRC is flagged as if it were so.
      if (level === 0 || !this.#crcGood) {
        this.#sending?.repeatBit();
        return 'more';
      }
      if (this.#lacksAck) return 'ack';
    }
    const driven = this.level;
    const field = TRAILER[this.#trailerIndex++];
    if (field === 'ack') return this.#sampleAck(level, driven);
    const last = this.#trailerIndex === TRAILER.length;
    if (level === 0) return last && !this.#sending ? 'complete-then-overload' : 'form';
    if (field === 'ack-delimiter' && !this.#crcGood) return 'crc';
    return last ? 'complete' : 'more';
  }
}

const ARBITRATION_FIELDS: readonly WireField[] = ['id', 'srr', 'id-extension'];

function inArbitration({ field, stuff }: WireBit, extended: boolean): boolean {
  // A stuff bit has the field of the bit before it, and arbitration ends with RTR.
  if (field === 'rtr') return !stuff;
  return field === 'ide' ? extended : ARBITRATION_FIELDS.includes(field);
}
