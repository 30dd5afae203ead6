import {
  checkController,
  checkOptionNames,
  type Controller,
  type ExchangeError,
  type IsoTpMessage,
  type ChannelOptions,
  openIsoTp,
  sameValue,
  Timer,
} from '@canloom/core';
import type { Observable } from 'rxjs';
import { demand, P2_MS, P2_STAR_MS, Session, udsServices } from './ecu-services.js';
import type { EcuState, EcuTable } from './ecu-table.js';
import { obdServices } from './obd-services.js';
import { Refusal, UdsError } from './refusals.js';
import {
  isSuppressed,
  NEGATIVE_RESPONSE,
  RESPONSE_BIT,
  Service,
  SUPPRESS_BIT,
} from './services.js';
import { SESSIONS } from './uds-client.js';
import { joined, parseTroubleCode } from './values.js';

/** S3 of ISO 14229-2. */
const SESSION_NS = 5e9;
/** An ECU that is asked together with others does not say that a request is none of its business. */
const UNSAID_TO_ALL: readonly number[] = [
  Refusal.serviceNotSupported,
  Refusal.subFunctionNotSupported,
  Refusal.requestOutOfRange,
  Refusal.subFunctionNotSupportedInActiveSession,
  Refusal.serviceNotSupportedInActiveSession,
];
const TABLE_KEYS = [
  'sessions',
  'data',
  'security',
  'troubleCodes',
  'routines',
  'reset',
  'download',
  'obd',
  'services',
];

/** A simulated ECU. */
export interface UdsServer {
  readonly state: EcuState;
  /** What went wrong in ISO-TP. */
  readonly errors$: Observable<ExchangeError>;
  /** Closing the network does this too. */
  close(): void;
}

/**
 * Answers the requests on `rxId` from a table, on `txId`. With the ids of OBD-II it also hears 0x7DF. While a
 * handler is at work, it says "response pending". One that throws anything but a `UdsError` gives `generalReject`,
 * and the network's `onError` gets it.
 */
export function serveUds(
  controller: Controller,
  options: ChannelOptions,
  table: EcuTable,
): UdsServer {
  checkController("serveUds's first argument", controller);
  checkOptionNames("serveUds's table", table, TABLE_KEYS);
  for (const code of table.troubleCodes?.keys() ?? []) parseTroubleCode(code);
  const { clock } = controller;
  const state = new Session();
  const services = { ...udsServices(table, state), ...obdServices(table) };
  const channel = openIsoTp(controller, {
    padding: 0xaa,
    functionalId: usualFunctionalId(options),
    ...options,
  });
  const pendingTimer = new Timer(clock);
  let isBusy = false;
  let lastActiveNs = 0;

  function currentState(): Session {
    if (!isBusy && clock.nowNs - lastActiveNs > SESSION_NS) state.enter(SESSIONS.default);
    return state;
  }

  function keepSession(): void {
    currentState();
    lastActiveNs = clock.nowNs;
  }

  async function respond(request: Uint8Array): Promise<Uint8Array> {
    const service = request[0]!;
    const [own, usual] = [table.services?.[service], services[service]];
    const body = request.slice(1);
    if (isSuppressed(request)) body[0]! -= SUPPRESS_BIT;
    demand(own ?? usual, 'serviceNotSupported');
    return joined([service + RESPONSE_BIT], await (own ? own(request, state) : usual!(body)));
  }

  async function serve({ data: request, functional }: IsoTpMessage): Promise<void> {
    const refuse = (code: number): void =>
      void channel.send([NEGATIVE_RESPONSE, request[0]!, code]);
    keepSession();
    // This makes nobody busy: on the real clock the next request may come in the same turn.
    const isKeepAlive = sameValue([...request], [Service.testerPresent, SUPPRESS_BIT]);
    if (isKeepAlive && (isBusy || !table.services?.[Service.testerPresent])) return;
    if (isBusy) return refuse(Refusal.busyRepeatRequest);
    isBusy = true;
    // Having said "pending", it owes an answer in any case.
    let pendings = 0;
    const sayPending = (): void => {
      pendings++;
      refuse(Refusal.responsePending);
      pendingTimer.set(0.8 * P2_STAR_MS * 1e6, sayPending);
    };
    pendingTimer.set(0.8 * P2_MS * 1e6, sayPending);
    try {
      const response = await respond(request);
      if (pendings > 0 || !isSuppressed(request)) void channel.send(response);
    } catch (error) {
      const code = error instanceof UdsError ? error.nrc : Refusal.generalReject;
      if (pendings > 0 || !functional || !UNSAID_TO_ALL.includes(code)) refuse(code);
      if (!(error instanceof UdsError)) throw error;
    } finally {
      pendingTimer.cancel();
      isBusy = false;
      lastActiveNs = clock.nowNs;
    }
  }

  // A long request may take more than S3 to come.
  const arriving = controller.received$.subscribe(() => {
    if (channel.isReceiving) keepSession();
  });
  const stop = (): void => {
    arriving.unsubscribe();
    pendingTimer.cancel();
  };
  // The network's streams report what a subscriber rejects with.
  // eslint-disable-next-line @typescript-eslint/no-misused-promises
  channel.received$.subscribe({ next: serve, complete: stop });
  return {
    get state() {
      const { session, level } = currentState();
      return { session, level };
    },
    errors$: channel.errors$,
    close: () => channel.close(),
  };
}

function usualFunctionalId({ rxId }: ChannelOptions): number | undefined {
  if (typeof rxId !== 'number') return undefined;
  if (rxId >= 0x7e0 && rxId <= 0x7e7) return 0x7df;
  return rxId >>> 16 === 0x18da ? 0x18db_3300 | (rxId & 0xff) : undefined;
}
