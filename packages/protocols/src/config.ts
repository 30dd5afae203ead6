// An entry of its own because it loads zod, which the viewer's page does without.
import { messageOf } from '@canloom/codecs';
import type { NodeKind, Plugin } from '@canloom/core';
import { list, mustBe, section, text } from '@canloom/core/config';
import { z } from 'zod';
import type { AtKeys } from './restbus/protection.js';
import { planCycles, type RestbusConfig, startRestbus } from './restbus/restbus.js';

const senders = z
  .preprocess(
    (value) => (typeof value === 'string' ? [value] : value),
    list(text('the name of a sender in the DBC'), 'senders'),
  )
  .optional();

/** What is in it can only be checked against the DBC. */
const table = <Value>(allowed: string, mayBeList = false): z.ZodType<Value | undefined> =>
  z
    .custom<Value>(
      (value) =>
        Array.isArray(value)
          ? mayBeList && value.every((each) => typeof each === 'string')
          : typeof value === 'object' &&
            value !== null &&
            (mayBeList || !Object.values(value).includes(null)),
      mustBe(allowed),
    )
    .optional();

const restbus: NodeKind<RestbusConfig> = {
  options: section({
    except: senders,
    only: senders,
    signals: table<RestbusConfig['signals']>('values by signal, such as { Motor.Speed: 50 }'),
    counters: table<RestbusConfig['counters']>(
      'a list of signals, or { min, max, step } by signal',
      true,
    ),
    checksums: table<RestbusConfig['checksums']>('kinds by signal, such as { Motor.Crc: crc8 }'),
    every: table<RestbusConfig['every']>('periods by message, such as { Motor: 10ms }'),
  }),
  needsDbc: () => [],
  startsFirst: true,
  app(config, context) {
    const warn = (message: string): void =>
      context.warn(`the rest-bus of ${context.node}: ${message}`);
    let place: readonly string[] = [];
    const at: AtKeys = (keys, work) => {
      place = keys;
      const result = work();
      place = [];
      return result;
    };
    try {
      const cycles = planCycles(context.dbc!, config, warn, at);
      return (controller) => startRestbus(controller, cycles, warn, context.fail);
    } catch (error) {
      throw context.error(messageOf(error), ...place);
    }
  },
};

export const restbusPlugin: Plugin = { name: 'restbus', nodeKinds: { restbus } };
