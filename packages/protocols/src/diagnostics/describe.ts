import { hex, quote } from '@canloom/codecs';
import type { DiagnosticResult } from './find-diagnostics.js';
import { decodeObdValue, obdNameOf } from './obd-values.js';
import { refusalName } from './refusals.js';
import { Service, serviceName } from './services.js';

/** Text of at least this length is taken for text. */
const TEXT = /^[ -~]{6,}/;

/** Its service by name, and a refusal, an OBD value or text in it. */
export function describeDiagnostic({
  kind,
  service,
  data,
}: Exclude<DiagnosticResult, { kind: 'lost' }>): string {
  const name = serviceName(service);
  if (kind === 'negative') {
    const refusal = refusalName(data[2] ?? 0);
    return `${name}: ${refusal === 'unknown' ? `code 0x${hex(data[2] ?? 0, 2)}` : refusal}`;
  }
  const valueName = service === Service.currentData ? obdNameOf(data[1]) : undefined;
  const reading = valueName && kind === 'response' && decodeObdValue(valueName, data.subarray(2));
  if (valueName)
    return `${name} ${valueName}${reading ? ` = ${reading.value} ${reading.unit}` : ''}`.trimEnd();
  const mayBeText =
    kind === 'response' &&
    (service === Service.readDataByIdentifier || service === Service.vehicleInformation);
  const text = mayBeText && TEXT.exec(String.fromCharCode(...data.subarray(3, 83)))?.[0];
  return text ? `${name} ${quote(text)}` : name;
}
