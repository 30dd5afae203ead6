import type { TransportKind } from '@canloom/core';
import { flagOrText, integerOrText, mustBe, section } from '@canloom/core/config';
import { z } from 'zod';
import { sendTimeout } from '../external/settings.js';
import { loadLibc } from './libc.js';
import { SocketcanBus, type SocketcanOptions } from './socketcan-bus.js';

const isInterfaceName = (value: unknown): boolean =>
  typeof value === 'string' && /^[!-.0-~]{1,15}$/.test(value);

export const socketcanTransport: TransportKind<SocketcanOptions> = {
  options: section({
    address: z.custom<string>(
      isInterfaceName,
      mustBe('the name of an interface, as in "socketcan:can0"'),
    ),
    sendTimeout,
    receiveBuffer: integerOrText(1, 2 ** 30).default(8 * 2 ** 20),
    kernelFilters: flagOrText.default(true),
  }),
  async open(options, context) {
    const bus = new SocketcanBus(await loadLibc(), options, context);
    await bus.start();
    return bus;
  },
};
