import type { TransportKind } from '@canloom/core';
import { duration, flagOrText, integerOrText, oneOf, section, text } from '@canloom/core/config';
import { sendTimeout } from '../external/settings.js';
import type { SlcanOptions } from './adapter.js';
import { type DialectName, DIALECTS } from './dialects.js';
import { SlcanBus } from './slcan-bus.js';

export const slcanTransport: TransportKind<SlcanOptions> = {
  options: section({
    address: text('a serial port, as in "slcan:/dev/ttyACM0" or "slcan:COM3"'),
    dialect: oneOf(Object.keys(DIALECTS) as DialectName[]).default('generic'),
    baud: integerOrText(300, 12_000_000).default(115_200),
    timestamps: flagOrText.default(false),
    sendTimeout,
    openDelay: duration.refine((ns) => ns <= 60e9, 'must be 60s at most').default(0),
  }),
  async open(options, context) {
    const bus = new SlcanBus(options, context);
    await bus.connect();
    return bus;
  },
};
