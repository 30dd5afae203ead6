export { createClockHost } from './event-loop.js';
export { zlibCompression } from './files/compression.js';
export { EventLogReader } from './files/event-log-reader.js';
export { CutGzipError, gzipped, unpacked } from './files/gzip.js';
export { isEventLogFile } from './files/is-event-log.js';
export {
  checkPath,
  inputName,
  isSameFile,
  peek,
  readChunks,
  STANDARD_STREAM,
} from './files/read.js';
export { createTextDecoder } from './files/text.js';
export { openFileSink, writeWhole } from './files/write.js';
export { type RunBatch, watchedCanlog } from './formats/canlog.js';
export { vcdFormat, type WaveformOptions } from './formats/vcd/vcd-format.js';
export { BUILT_IN_PLUGINS } from './plugins.js';
export * from './released.js';
export * from './nats/index.js';
export * from './socketcand/index.js';
