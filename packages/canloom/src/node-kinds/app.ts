import type { App, NodeKind } from '@canloom/core';
import { mustBe } from '@canloom/core/config';
import { z } from 'zod';

export const app: NodeKind<string | App> = {
  options: z.custom<string | App>(
    (value) => (typeof value === 'string' && value !== '') || typeof value === 'function',
    mustBe('the path of a module, or a function'),
  ),
  resolvePaths: (given, paths) => (typeof given === 'string' ? paths.module(given) : given),
  async app(given, context) {
    const loaded = typeof given === 'function' ? given : await context.importDefault(given);
    if (typeof loaded === 'function') return loaded as App;
    throw context.error(
      `${String(given)} must have a default export: a function (controller, network)`,
    );
  },
};
