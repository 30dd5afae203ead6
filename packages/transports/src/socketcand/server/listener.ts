import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { CanloomError, messageOf, printable } from '@canloom/codecs';
import { formatEndpoint } from '../address.js';
import { SocketcandConnection } from '../connection.js';
import { type Service, Session } from './session.js';

/** Connections that are being told why they end. Past these, a new one is closed without a word. */
const MOST_CLOSING = 256;

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is in use; choose another, or 0 for any that is free',
  EADDRNOTAVAIL: 'that is no address of this machine',
  EACCES: 'permission denied; choose a port above 1023',
  ENOTFOUND: 'no host has that name',
};

/** The listening socket and its clients. Those who come before `serve` wait for their greeting. */
export class Listener {
  // A client that has closed its side may still have frames to send, and errors to hear.
  readonly #server = createServer({ allowHalfOpen: true }, (socket) => this.#accept(socket));
  readonly #early: [SocketcandConnection, string][] = [];
  readonly #sessions = new Set<Session>();
  readonly #closing = new Set<Promise<void>>();
  #service: Service | undefined;

  constructor(private readonly maxClients: number) {
    this.#server.maxConnections = maxClients + MOST_CLOSING;
  }

  async listen(host: string, port: number): Promise<AddressInfo> {
    try {
      await once(this.#server.listen(port, host), 'listening');
    } catch (cause) {
      const reason = CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
      const message = `cannot listen on ${formatEndpoint(host, port)}: ${reason}`;
      throw new CanloomError('transport', printable(message), { cause });
    }
    this.#server.on('error', ({ message }) =>
      this.#service?.engine.warn(`a client could not be accepted: ${message}`),
    );
    return this.#server.address() as AddressInfo;
  }

  serve(service: Service): void {
    this.#service = service;
    for (const [connection, peer] of this.#early.splice(0)) this.#admit(connection, peer, service);
  }

  async close(): Promise<void> {
    this.#server.close();
    for (const session of this.#sessions) session.end();
    const early = this.#early.splice(0).map(([connection]) => connection.close(0));
    await Promise.all([...early, ...this.#closing]);
  }

  #accept(socket: Socket): void {
    const connection = new SocketcandConnection(socket);
    const peer = formatEndpoint(socket.remoteAddress ?? 'unknown', socket.remotePort ?? 0);
    if (this.#service) this.#admit(connection, peer, this.#service);
    else this.#early.push([connection, peer]);
  }

  #admit(connection: SocketcandConnection, peer: string, service: Service): void {
    const session: Session = new Session(connection, peer, service, (closed) => {
      this.#sessions.delete(session);
      this.#closing.add(closed);
      void closed.then(() => this.#closing.delete(closed));
    });
    if (this.#sessions.size === this.maxClients)
      return session.drop(`the limit of clients is ${this.maxClients}`);
    this.#sessions.add(session);
    session.run().catch(service.engine.fail);
  }
}
