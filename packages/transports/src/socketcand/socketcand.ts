import type { Plugin, TransportKind } from '@canloom/core';
import {
  converted,
  duration,
  flagOrText,
  integerOrText,
  section,
  text,
} from '@canloom/core/config';
import { ADDRESS_FORM, parseAddress } from './address.js';
import { SocketcandBus, type SocketcandOptions } from './socketcand-bus.js';

const socketcand: TransportKind<SocketcandOptions> = {
  options: section({
    address: converted(text(ADDRESS_FORM), parseAddress),
    fd: flagOrText.default(false),
    share: integerOrText(1, 100).default(100),
    connectTimeout: duration.refine((ns) => ns > 0, 'must be longer than 0').default(5e9),
  }),
  async open(options, context) {
    const bus = new SocketcandBus(options, context);
    await bus.connect();
    return bus;
  },
};

export const socketcandPlugin: Plugin = { name: 'socketcand', transports: { socketcand } };
