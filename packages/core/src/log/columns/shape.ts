import type { ByteWriter } from '@canloom/codecs';
import { RECORD_TYPES } from '../../events/records.js';

/**
 * A series of records, without what varies in them. Shapes form a tree in which each adds one record
 * to its parent, so that an encoder finds the shape of a run by following its events.
 */
export class Shape {
  /** In the block that `numberedIn` counts. */
  number = 0;
  numberedIn = -1;
  readonly length: number;
  #latest: Shape | undefined;
  #children: Map<number, Shape> | undefined;

  /** A shape without arguments is a tree's root. */
  constructor(
    private readonly tree = { size: 0 },
    private readonly parent?: Shape,
    private readonly kind = 0,
    private readonly frameSource = 0,
    private readonly a = 0,
    private readonly b = 0,
    private readonly c = 0,
    private readonly d = 0,
  ) {
    this.length = parent ? parent.length + 1 : 0;
    tree.size++;
  }

  get treeSize(): number {
    return this.tree.size;
  }

  /** The same series with one more record. */
  followedBy(kind: number, frameSource: number, a: number, b: number, c: number, d: number): Shape {
    let child = this.#latest;
    if (child !== undefined && child.#is(kind, frameSource, a, b, c, d)) return child;
    const hash =
      (kind +
        (frameSource << 8) +
        Math.imul(a, 8191) +
        Math.imul(b, 524_287) +
        (c << 14) +
        (d << 20)) &
      0x3fff_ffff;
    child = (this.#children ??= new Map<number, Shape>()).get(hash);
    // One whose hash is another's takes its place, and that costs only a second definition.
    if (child === undefined || !child.#is(kind, frameSource, a, b, c, d)) {
      child = new Shape(this.tree, this, kind, frameSource, a, b, c, d);
      this.#children.set(hash, child);
    }
    return (this.#latest = child);
  }

  define(out: ByteWriter): void {
    out.uint(this.length);
    this.#writeRecords(out);
  }

  #is(kind: number, frameSource: number, a: number, b: number, c: number, d: number): boolean {
    return (
      this.kind === kind &&
      this.frameSource === frameSource &&
      this.a === a &&
      this.b === b &&
      this.c === c &&
      this.d === d
    );
  }

  #writeRecords(out: ByteWriter): void {
    if (this.parent === undefined) return;
    this.parent.#writeRecords(out);
    const { texts, numbers } = RECORD_TYPES[this.kind]!;
    out.uint(this.kind);
    out.uint(this.frameSource);
    out.uint(texts);
    out.uint(numbers.length);
    if (numbers.length > 0) out.uint(this.a + 1);
    if (numbers.length > 1) out.uint(this.b + 1);
    if (numbers.length > 2) out.uint(this.c + 1);
    if (numbers.length > 3) out.uint(this.d + 1);
  }
}
