import type { TransportConfig } from './config.js';

export function splitTransport(transport: TransportConfig): Exclude<TransportConfig, string> {
  if (typeof transport !== 'string') return transport;
  const [, type, address, query] = /^([^:?]*)(?::([^?]*))?(?:\?(.*))?$/s.exec(transport)!;
  return {
    ...Object.fromEntries(new URLSearchParams(query)),
    ...(address && { address }),
    type: type!,
  };
}
