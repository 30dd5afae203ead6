export { anyFilter, anyFrame } from './arbitraries/frames.js';
export { anyFault, anyNetworkConfig, anyNodeConfig, anyTraffic } from './arbitraries/networks.js';
export { compareLogs } from './golden.js';
export type { FramePattern } from './matchers/pattern.js';
export { type TestNetwork, virtualNetwork } from './virtual-network.js';

export { type CanloomMatchers, matchers } from './matchers/matchers.js';
