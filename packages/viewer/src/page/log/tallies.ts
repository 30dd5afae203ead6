import { ByteReader } from '@canloom/codecs';

/** Decides by the place of a node or -1, the place of a type or `PRIMARY`, and an `idKey` or -1. */
export type Test = (node: number, type: number, id: number) => boolean;

/** How many events of each node, type and id each block has. */
export class Tallies {
  constructor(private readonly bytes: Uint8Array) {}

  /** In the order of the blocks. */
  forEach(
    visit: (block: number, node: number, type: number, id: number, count: number) => void,
  ): void {
    const source = new ByteReader(this.bytes);
    for (let block = 0; !source.done; block++) {
      for (let groups = source.uint(); groups > 0; groups--) {
        const node = source.uint() - 1;
        const type = source.uint();
        for (let ids = source.uint(); ids > 0; ids--)
          visit(block, node, type, source.uint() - 1, source.uint());
      }
    }
  }
}
