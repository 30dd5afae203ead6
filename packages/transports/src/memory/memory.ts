import { SimulatedBus, WIRE_FAULTS } from '@canloom/bus';
import type { Plugin, TransportKind } from '@canloom/core';
import { duration, flagOrText, section } from '@canloom/core/config';
import type { z } from 'zod';

const options = section({
  loopDelay: duration.optional(),
  stepEveryBit: flagOrText.optional(),
});

const memory: TransportKind<z.output<typeof options>> = {
  options,
  virtualTime: true,
  open: ({ stepEveryBit, loopDelay }, context) =>
    new SimulatedBus(context, { stepEveryBit, loopDelayNs: loopDelay }),
};

export const memoryPlugin: Plugin = { name: 'memory', transports: { memory }, faults: WIRE_FAULTS };
