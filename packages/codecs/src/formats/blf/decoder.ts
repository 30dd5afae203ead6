import { CanloomError, messageOf } from '../../values/errors.js';
import { magicOf, MAX_RECORD_BYTES } from '../byte-queue.js';
import { checkExpansion } from '../expansion.js';
import { BATCH_SIZE, damage, type Finding, type RecordDecoder, unreadable } from '../reading.js';
import {
  ContainerField,
  FILE_MAGIC,
  FileField,
  Method,
  ObjectField,
  ObjectType,
} from './layout.js';
import { ObjectScanner } from './object-scanner.js';
import { ObjectReader } from './objects.js';

const MOST_HEADER_BYTES = 4096;

/** Unpacks a zlib stream, or as much as there is of a cut one. Throws beyond `maxLength`. */
export type Inflate = (stored: Uint8Array, maxLength: number, isCut: boolean) => Uint8Array;

export function startsWithBlfMagic(head: Uint8Array): boolean {
  return magicOf(head) === FILE_MAGIC;
}

/** Reads one Vector BLF file. A problem inside a container has the offset of that container. */
export class BlfDecoder implements RecordDecoder {
  readonly #file = new ObjectScanner();
  readonly #contents = new ObjectScanner();
  readonly #objects = new ObjectReader();
  /** Undefined until the header has come, and 0 if its writer did not fill it in. */
  #declaredSize: number | undefined;
  #containerOffset = 0;
  #plainBytes = 0;

  constructor(private readonly inflate: Inflate) {}

  end(): boolean {
    const file = this.#file;
    const isShort = file.offset + file.length < (this.#declaredSize ?? Infinity);
    const isCut = isShort || file.holdsPart || this.#contents.holdsPart;
    if (this.#declaredSize === undefined || file.length <= ContainerField.Data) return isCut;
    try {
      if (typeAt(file) === ObjectType.Container) this.#open(file.length, true);
    } catch {
      // The cut is reported, and nothing after it can be had.
    }
    return isCut;
  }

  push(chunk: Uint8Array): void {
    this.#file.push(chunk);
  }

  next(): Finding[] | undefined {
    if (this.#declaredSize === undefined && !this.#readHeader()) return undefined;
    const found: Finding[] = [];
    while (found.length < BATCH_SIZE) {
      if (this.#step(this.#contents, this.#containerOffset, found)) continue;
      if (!this.#step(this.#file, undefined, found)) break;
      // A container at a time, so that a file of empty ones can be interrupted.
      if (this.#contents.length > 0) return found;
    }
    return found.length > 0 ? found : undefined;
  }

  /** Takes one object, if it has come. */
  #step(scanner: ObjectScanner, container: number | undefined, found: Finding[]): boolean {
    const size = scanner.next();
    if (size === 0) return false;
    const offset = container ?? scanner.offset;
    if (typeof size === 'string') {
      if (scanner === this.#file) this.#contents.restart();
      found.push(damage(offset, size));
      return true;
    }
    if (typeAt(scanner) === ObjectType.Container && scanner === this.#file) {
      try {
        this.#open(size, false);
      } catch (error) {
        this.#contents.restart();
        found.push(damage(offset, `a container cannot be unpacked: ${messageOf(error)}`));
      }
      checkExpansion('it', offset + size, this.#plainBytes);
    } else {
      try {
        const entry = this.#objects.read(scanner, size);
        if (entry) found.push(entry);
      } catch (error) {
        found.push(unreadable(offset, error));
      }
    }
    scanner.drop(size);
    return true;
  }

  #open(size: number, isCut: boolean): void {
    const plain = this.#unpack(size, isCut);
    this.#containerOffset = this.#file.offset;
    this.#plainBytes += plain.length;
    this.#contents.push(plain);
  }

  #unpack(size: number, isCut: boolean): Uint8Array {
    const { bytes, view, start } = this.#file;
    if (size < ContainerField.Data) throw new RangeError('it is too short');
    const stored = bytes.subarray(start + ContainerField.Data, start + size);
    const method = view.getUint16(start + ContainerField.Method, true);
    if (method === Method.Stored) return stored;
    if (method !== Method.Zlib) throw new RangeError(`its compression ${method} is unknown`);
    const plainSize = view.getUint32(start + ContainerField.PlainSize, true);
    if (plainSize > MAX_RECORD_BYTES) throw new RangeError(`it claims ${plainSize} bytes`);
    return this.inflate(stored, plainSize || MAX_RECORD_BYTES, isCut);
  }

  #readHeader(): boolean {
    const { view, length } = this.#file;
    if (length < FileField.End) return false;
    const size = view.getUint32(FileField.HeaderSize, true);
    if (view.getUint32(0) !== FILE_MAGIC || size < FileField.End || size > MOST_HEADER_BYTES) {
      throw new CanloomError('invalid-log', 'it does not start with a BLF header');
    }
    if (length < size) return false;
    // Windows' SYSTEMTIME. It names no zone, so it is read as UTC.
    const part = (index: number): number => view.getUint16(FileField.Start + 2 * index, true);
    if (part(0) >= 1970) {
      const startMs = Date.UTC(part(0), part(1) - 1, part(3), part(4), part(5), part(6));
      this.#objects.startSeconds = startMs / 1000;
      this.#objects.startNs = part(7) * 1e6;
    }
    this.#declaredSize = Number(view.getBigUint64(FileField.FileSize, true));
    this.#file.drop(size);
    return true;
  }
}

function typeAt({ view, start }: ObjectScanner): number {
  return view.getUint32(start + ObjectField.Type, true);
}
