import { connect } from 'node:net';
import type { ServerInfo } from '@nats-io/transport-node';
import type { Address } from './address.js';

const MOST_MEMBERS = 32;
const GREETING_WAIT_MS = 2000;
const LONGEST_GREETING = 64 * 1024;
const ENDPOINT = /^([\w.-]+|\[[\da-f:.]+\]):(\d{1,5})$/i;

/** The server that a URL names, and those that it and its cluster have told of. Each is `HOST:PORT`. */
export class Cluster {
  /** Once a connection has had TLS, no other server gets the credentials without. */
  needsTls = false;
  readonly named: string;
  readonly #members = new Set<string>();
  #name: string | undefined;

  constructor({ host, port }: Address) {
    this.named = `${host}:${port}`;
  }

  /** The named server has said that it is one of several. */
  get hasOthers(): boolean {
    return this.#members.size > 0;
  }

  /** From what a server that has accepted us last said of itself. */
  learn(info: ServerInfo | undefined): void {
    if (info?.cluster === undefined) return;
    if (info.cluster !== this.#name) this.#members.clear();
    this.#name = info.cluster;
    this.needsTls ||= info.tls_required === true || info.tls_available === true;
    for (const member of info.connect_urls ?? []) {
      if (ENDPOINT.test(member) && member !== this.named && this.#members.size < MOST_MEMBERS)
        this.#members.add(member);
    }
  }

  /**
   * The others that are there now. An address that is right for the cluster can be a stranger's from
   * here, as behind a tunnel, so each must first greet as a member. Nothing is sent to it before.
   */
  async others(): Promise<string[]> {
    const members = [...this.#members];
    const names = await Promise.all(members.map(clusterAt));
    return members.filter((_, index) => names[index] === this.#name);
  }
}

/** The name of the cluster in a server's greeting, if there is one. */
function clusterAt(endpoint: string): Promise<unknown> {
  const [, host, port] = ENDPOINT.exec(endpoint)!;
  return new Promise<string>((resolve) => {
    const signal = AbortSignal.timeout(GREETING_WAIT_MS);
    const socket = connect({ host: host!.replace(/^\[|\]$/g, ''), port: Number(port), signal });
    let greeting = '';
    socket.setEncoding('utf8').on('data', (text: string) => {
      greeting += text;
      if (greeting.includes('\n') || greeting.length > LONGEST_GREETING) socket.destroy();
    });
    socket.on('error', () => undefined).on('close', () => resolve(greeting));
  })
    .then((greeting) => (JSON.parse(/^INFO (.*)/.exec(greeting)![1]!) as ServerInfo).cluster)
    .catch(() => undefined);
}
