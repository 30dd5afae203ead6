export type { EcuState, EcuTable } from './diagnostics/ecu-table.js';
export { type DiagnosticResult, findDiagnostics } from './diagnostics/find-diagnostics.js';
export { type ObdClient, type ObdOptions, openObd } from './diagnostics/obd-client.js';
export type { ObdValueName } from './diagnostics/obd-values.js';
export { UdsError } from './diagnostics/refusals.js';
export {
  openUds,
  type TroubleCode,
  type UdsClient,
  type UdsOptions,
} from './diagnostics/uds-client.js';
export { serveUds, type UdsServer } from './diagnostics/uds-server.js';
export type { J1939Message, J1939Result } from './j1939/assembler.js';
export { decodeDm1, type Dm1, encodeDm1 } from './j1939/dm1.js';
export type { J1939Node, J1939Options } from './j1939/node-types.js';
export { openJ1939 } from './j1939/node.js';
export { reassembleJ1939 } from './j1939/reassemble-j1939.js';
export { checkProtection, type Violation } from './restbus/check-protection.js';
export type { Protection } from './restbus/protection.js';
export { type Restbus, type RestbusConfig, restbusOf } from './restbus/restbus.js';
export { decodeMessages, decodeSignal } from './signals/operators.js';
export { describeDiagnostic } from './diagnostics/describe.js';
export {
  MessageDecoder,
  type Protocol,
  usesProtocol,
  type WholeMessage,
} from './signals/message-decoder.js';
export { type Convention, unavailableIn } from './signals/not-available.js';
export { protocolSuggester } from './signals/suggest-protocol.js';
