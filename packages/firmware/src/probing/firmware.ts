import { invalidArgument, quote } from '@canloom/codecs';
import type { Controller } from '@canloom/core';
import type { WasmFunction } from '../image/webassembly.js';
import type { RunningFirmware } from '../running/running-firmware.js';
import { checkScalar, type CValue, readValue, toScalar, writeValue } from './values.js';

const MOST_NAMED = 30;
/** On the controller itself, so that another installed copy of Canloom finds it too. */
const FIRMWARE = Symbol.for('canloom.firmware');

/** The variables and functions of a node's firmware that are not `static`. All throw for a name or value that does not fit. */
export interface Firmware {
  read(variable: string): CValue;
  /** Members and elements that are not given stay as they are. It ends a wait for an interrupt. */
  write(variable: string, value: CValue): void;
  /** Runs at once, as an interrupt would, and takes no time. Throws if the function crashes or waits. */
  call(name: string, ...args: (number | bigint | boolean)[]): CValue | undefined;
}

/** Throws unless the node has `firmware`. */
export function firmwareOf(node: Controller): Firmware {
  const found = (node as { [FIRMWARE]?: Firmware } | undefined)?.[FIRMWARE];
  if (found === undefined)
    throw invalidArgument('firmwareOf() takes a node that has firmware in its config');
  return found;
}

export function attachFirmware(node: Controller, running: RunningFirmware): void {
  const { variables, functions } = running.image.notes;
  const { ram, exports } = running.machine;
  const firmware: Firmware = {
    read(name) {
      const { address, type } = find(variables, name, 'variable');
      return readValue(ram, address, type);
    },
    write(name, value) {
      const { address, type } = find(variables, name, 'variable');
      const before = ram.bytes.slice(address, address + type.size);
      try {
        writeValue(ram, address, type, value, name);
      } catch (error) {
        ram.bytes.set(before, address);
        throw error;
      }
      running.processor.nudge();
    },
    call(name, ...args) {
      const { exported, parameters, result } = find(functions, name, 'function');
      const target = exports[exported] as WasmFunction | undefined;
      if (target?.length !== parameters.length || result === null || parameters.includes(null))
        throw invalidArgument(
          `${name}() cannot be called from outside: it must take and give only numbers and pointers`,
        );
      if (args.length !== parameters.length)
        throw invalidArgument(
          `${name}() takes ${parameters.length} argument(s), not ${args.length}`,
        );
      const given = parameters.map((type, place) => {
        const value = checkScalar(type!, args[place], `argument ${place + 1} of ${name}()`);
        return type!.size === 8 ? value : Number(value);
      });
      const returned = running.call(() => target(...given)) as number | bigint;
      return result && (result.kind === 'float' ? returned : toScalar(result, BigInt(returned)));
    },
  };
  Object.defineProperty(node, FIRMWARE, { value: firmware });
}

function find<Found>(all: Record<string, Found>, name: string, noun: string): Found {
  if (Object.hasOwn(all, name)) return all[name]!;
  const names = Object.keys(all);
  const known =
    names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ' and more' : '');
  throw invalidArgument(
    `the firmware has no ${noun} ${quote(name)}, or it is static; it has ${known || 'none'}`,
  );
}
