import { expect } from 'vitest';
import { type CanloomMatchers, matchers } from './matchers/matchers.js';
export { describeTransport } from './conformance.js';
export { testNetwork } from './test-network.js';

declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any, @typescript-eslint/no-unused-vars, @typescript-eslint/no-empty-object-type -- must repeat vitest's own parameter
  interface Matchers<T = any> extends CanloomMatchers {}
}

expect.extend(matchers);
