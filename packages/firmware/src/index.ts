export type { BuildOptions } from './build/build.js';
export type { FirmwareConfig, FirmwareSources } from './config.js';
export { buildFirmware, firmwarePlugin } from './plugin.js';
export { type Firmware, firmwareOf } from './probing/firmware.js';
export type { CValue } from './probing/values.js';
