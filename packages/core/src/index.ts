export { busStateOf } from './chip/error-counters.js';
export { wireTimingOf } from './chip/link-settings.js';
export type { Alarm, Clock, ClockHost, ClockKind, WallTimerWatch } from './clock/clock.js';
export { Fifo } from './collections/fifo.js';
export { sameValue } from './collections/same-value.js';
export { BusFrame } from './contracts/bus-frame.js';
export type { LogFormat, LogSource, LogTarget } from './contracts/log-format.js';
export type {
  Destination,
  LogSink,
  LogStore,
  StoreReading,
  StoreWriting,
} from './contracts/log-store.js';
export type {
  BusError,
  BusErrorKind,
  BusStatus,
  Capabilities,
  Link,
  LinkSettings,
  PhaseTiming,
  Port,
  Transmission,
  Transport,
  TransportContext,
  TransportFailure,
  TransportKind,
} from './contracts/transport.js';
export type { Attempt, Disturbance, Disturber, TrailerField, Wire } from './contracts/wire.js';
export {
  type Capacity,
  DEFAULT_CAPACITY,
  driverBufferSize,
  MAX_CAPACITY,
} from './driver/buffer-layout.js';
export { checkRates, CONFIG_RANGES, DEFAULT_CONFIG, mergeConfig } from './driver/config.js';
export { FilterFlag, type FilterInit } from './driver/filter.js';
export type { ReceivedFrame } from './driver/received-frame.js';
export { toFrame } from './driver/to-frame.js';
export type { Completion } from './driver/tx-path.js';
export { describeEvent, formatEvent } from './events/describe-event.js';
export {
  bitsOf,
  type CanEvent,
  EVENT_BITS,
  EVENT_TYPES,
  type EventOfType,
  type EventType,
  OUTSIDE_BITS,
} from './events/events.js';
export { freezeEvent } from './events/freeze.js';
export { guardReporter, printWarning } from './events/reporting.js';
export { type NodeName, Row } from './events/row.js';
export { Tape } from './events/tape.js';
export { explainFrame, type Explanation } from './explain/explain-frame.js';
export type { Fault, FaultConfig, FaultContext, FaultKind } from './faults/fault.js';
export type { Criteria } from './faults/selection.js';
export { type IsoTpChannel, type IsoTpMessage, openIsoTp } from './isotp/channel.js';
export { type IsoTpResult, reassembleIsoTp } from './isotp/reassemble-iso-tp.js';
export type { ChannelOptions, IsoTpOptions } from './isotp/settings.js';
export { readPlace } from './log/checkpoint.js';
export { ColumnPacker } from './log/columns/column-packer.js';
export { ColumnReader, type MakeEntry } from './log/columns/column-reader.js';
export { type EventChoice, EVERY_EVENT } from './log/columns/read-shape.js';
export { type RecordLayout, RECORDS } from './log/format-1.js';
export type { BusSetup, LogHeader } from './log/header.js';
export {
  type CheckpointPart,
  damageAt,
  type EventsPart,
  LogDecoder,
  type LogEnding,
  type LogPart,
} from './log/log-decoder.js';
export { LogEncoder } from './log/log-encoder.js';
export { type IndexEntry, LENGTH_BYTES, readIndex } from './log/log-index.js';
export { Engine } from './network/engine.js';
export type { Schedule, TimedFrame } from './network/feeder.js';
export { createNetwork, type Network, type Summary } from './network/network.js';
export type { BareCore } from './node/bare-core.js';
export type { Controller, SendOptions, TxOptions } from './node/controller.js';
export type { NodeSetup } from './node/device.js';
export { SendError } from './node/send-error.js';
export { decodeMessages } from './operators/decode-messages.js';
export { decodeSignal, type SignalSample } from './operators/decode-signal.js';
export type { App, ConfigPaths, NodeContext, NodeKind, Traffic } from './plugins/node-kind.js';
export type { Plugin } from './plugins/plugin.js';
export { Registry, schemeOf } from './plugins/registry.js';
export { startApp } from './plugins/start-app.js';
export { sameEvent } from './replay/same-event.js';
export { type Difference, Verifier } from './replay/verifier.js';
export { ControllerFold } from './state/controller-fold.js';
export { initialState, isUnused, reduceState } from './state/fold.js';
export { NetworkFold } from './state/network-fold.js';
export { type ControllerState, type NetworkState, STATE_REGISTERS } from './state/state.js';
export type { BusState } from './terms/bus-state.js';
export type { Filter } from './terms/calls.js';
export { CAUSE_CODES } from './terms/causes.js';
export {
  type ControllerConfig,
  type ControllerConfigInit,
  OPERATING_MODES,
} from './terms/controller-config.js';
export { MAX_ERROR_COUNT, MAX_PPM } from './terms/hardware.js';
export { Interrupt, type InterruptName, interruptNames } from './terms/interrupts.js';
export { MODEL_REVISION } from './terms/model.js';
export { DEFAULT_BUS, MAX_NODES, NAME_PATTERN } from './terms/names.js';
export { Control, Features, Operational, Register } from './terms/registers.js';
export { Status, TransferStatus } from './terms/status.js';
export * from './operators/index.js';

export { copyBytes } from './isotp/channel.js';
export { watchIsoTp } from './isotp/reassemble-iso-tp.js';
export { checkInteger } from './node/arguments.js';
