import type { Frame } from './frame.js';

interface EntryBase {
  /** Nanoseconds after `originSeconds`. The pair stays exact where one number would not. */
  readonly time: number;
  /** Whole seconds since 1970, or since whatever the log counts from. The same for a whole log. */
  readonly originSeconds: number;
  /** The interface or bus. */
  readonly channel: string;
  /** The file's own number for it, where channels are numbered. The format's first is `can0`. */
  readonly channelNumber?: number;
  /** Where the log says whether its recorder sent or received the frame. */
  readonly direction?: 'tx' | 'rx';
}

/** A frame of a log. */
export interface FrameEntry extends EntryBase {
  readonly kind: 'frame';
  readonly frame: Frame;
}

/** An error frame as SocketCAN describes it. */
export interface ErrorEntry extends EntryBase {
  readonly kind: 'error';
  /** The `CAN_ERR_` bits of its id, as in linux/can/error.h. */
  readonly errorClass: number;
  /** Its data bytes. */
  readonly details: Readonly<Uint8Array>;
}

/** One line or record of a traffic log. */
export type LogEntry = FrameEntry | ErrorEntry;
