import type { Project } from './sources.js';
import type { Toolchain } from './toolchain.js';

/** What the builder's process is asked to do. */
export interface Job {
  readonly project: Project;
  readonly toolchain: Toolchain;
  readonly cacheFile: string;
  /** Its own, which it makes and removes. */
  readonly folder: string;
}

export interface Outcome {
  /** Missing if the compiler refused. */
  readonly image: Uint8Array | undefined;
  /** The compiler's. */
  readonly messages: string;
  /** Why the image is not in the cache, if it is not. */
  readonly notCached?: string;
}
