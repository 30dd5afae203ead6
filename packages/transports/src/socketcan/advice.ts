import { bitNsOf } from '@canloom/codecs';
import type { LinkSettings, TransportContext } from '@canloom/core';
import { unappliedModes } from '../external/settings.js';

const CONTROL_MODES = {
  'one-shot': 'one-shot on',
  'self-ACK': 'presume-ack on',
  'no ACK check': 'presume-ack on',
  'non-ISO FD': 'fd-non-iso on',
  'listen-only': 'listen-only on',
} as const;

function command(name: string, settings: string): string {
  return `sudo ip link set ${name} down && sudo ip link set ${name} up type can ${settings}`;
}

export function adviseOnFd(
  name: string,
  { bitrate, dataBitrate }: TransportContext['bus'],
): string {
  const remedy = name.startsWith('vcan')
    ? `sudo ip link set ${name} down && sudo ip link set ${name} mtu 72 up`
    : command(name, `bitrate ${bitrate} dbitrate ${dataBitrate} fd on`);
  return `${name} has an MTU of 16, so it carries no CAN FD: ${remedy}, and then start again`;
}

export function adviseOnCarrier(name: string): string {
  return `${name} is up but has no carrier, so it is bus-off, or a vxcan whose peer is down; after bus-off check the bit rate and the wiring, and then: sudo ip link set ${name} down && sudo ip link set ${name} up`;
}

/** The interface owns the bit rate and the modes. What the nodes ask for of those, and how to set it. */
export function adviseOnSettings(
  name: string,
  context: TransportContext,
  nodes: readonly LinkSettings[],
): string[] {
  const { bus, given } = context;
  const advice = new Set<string>();
  for (const settings of nodes) {
    const ownRate = settings.nominal.bitNs !== bitNsOf('nominal', bus.bitrate);
    const ownDataRate = settings.data.bitNs !== bitNsOf('data', bus.dataBitrate);
    const bitrate = ownRate ? Math.round(1e9 / settings.nominal.bitNs) : bus.bitrate;
    const dataBitrate = ownDataRate ? Math.round(1e9 / settings.data.bitNs) : given.dataBitrate;
    if (ownRate || given.bitrate !== undefined || dataBitrate !== undefined) {
      const rates = `bitrate ${bitrate}${dataBitrate === undefined ? '' : ` dbitrate ${dataBitrate} fd on`}`;
      advice.add(
        `${name} owns its bit rate, which is left as it is; to set it: ${command(name, rates)}`,
      );
    }
    const silent = nodes.every(({ listenOnly }) => listenOnly) ? (['listen-only'] as const) : [];
    for (const mode of [...unappliedModes(settings), ...silent]) {
      advice.add(
        `${name} owns its modes, so ${mode} is not applied; to set it: ${command(name, CONTROL_MODES[mode])}`,
      );
    }
  }
  return [...advice];
}
