import { setFlagsFromString } from 'node:v8';

/**
 * For work that no wall clock waits for. A frame passes through many small functions, of which V8
 * inlines too few by default. More takes longer to compile, and then runs about a tenth faster.
 */
export function optimiseForLongWork(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=2000');
}
