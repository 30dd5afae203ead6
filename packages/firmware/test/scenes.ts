import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { testNetwork } from '@canloom/testing/vitest';
import { firmwareOf } from 'canloom';
import { collect } from '../../../test/support/networks.js';

export const source = (name) => fileURLToPath(new URL(`c/${name}`, import.meta.url));
export const SCENES = { sources: [source('scenes.c')], flags: ['-w'] };

/** The line of scenes.c that has this comment. */
export const lineOf = (comment) =>
  readFileSync(source('scenes.c'), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(`/* ${comment} */`)) + 1;

/** `ecu` plays this scene, and `peer` sends these frames. */
export async function stage(scene, send = [], { firmware: built = SCENES, ...config } = {}) {
  const warnings = [];
  const opened = await testNetwork(
    { ecu: { firmware: built }, peer: { send } },
    { onWarning: (message) => warnings.push(message), failureLogs: false, ...config },
  );
  const firmware = firmwareOf(opened.ecu);
  firmware.write('scene', scene);
  return {
    ...opened,
    firmware,
    warnings,
    printed: collect(opened.ecu.prints$, ({ text }) => text),
  };
}

export const AT_1_MS = [{ frame: '012#0102', after: '1ms' }];
