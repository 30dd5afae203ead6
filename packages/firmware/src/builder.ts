// A process of its own: the tools block for seconds, start faster with V8's flags, and fill the cache
// even if a test that waits for them runs out of time.
import { mkdirSync, rmSync } from 'node:fs';
import { messageOf } from '@canloom/codecs';
import { writeCached } from './build/cache.js';
import { compile } from './build/compile.js';
import { finish } from './build/finish.js';
import type { Job, Outcome } from './build/job.js';

async function build({ project, toolchain, cacheFile, folder }: Job): Promise<Outcome> {
  mkdirSync(folder, { mode: 0o700 });
  const { output, messages } = await compile(project, toolchain, folder);
  if (output === undefined) return { image: undefined, messages };
  const image = finish(output, toolchain, folder);
  try {
    writeCached(cacheFile, image);
    return { image, messages };
  } catch (error) {
    return { image, messages, notCached: messageOf(error) };
  }
}

process.once('message', (job: Job) => {
  const removeFolder = (): void => rmSync(job.folder, { recursive: true, force: true });
  // Ctrl-C ends the parent too, which then cannot tidy up.
  process.once('exit', removeFolder).once('SIGINT', () => process.exit(130));
  void build(job)
    .catch((error: unknown): Outcome => ({ image: undefined, messages: messageOf(error) }))
    .then((outcome) => {
      process.send!(outcome, () => process.exit());
    });
});
