import type { Plugin } from '@canloom/core';
import { BINARY_FORMATS } from './formats/binary-formats.js';
import { canlogFormat } from './formats/canlog/canlog-format.js';
import { TEXT_FORMATS } from './formats/text-formats.js';
import { vcdFormat } from './formats/vcd/vcd-format.js';
import { fileStore } from './stores/file-store.js';

export const logsPlugin: Plugin = {
  name: 'logs',
  logFormats: { canlog: canlogFormat, ...BINARY_FORMATS, ...TEXT_FORMATS, vcd: vcdFormat },
  logStores: { file: fileStore },
};
