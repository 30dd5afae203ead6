import { testNetwork } from '@canloom/testing/vitest';
import { FIRMWARES } from './firmwares.js';
import { collect, textOf } from './networks.js';
import { rawPort, serialCable } from './peers.js';

/** An adapter's CAN controller. `openings` has how it has joined the bus, and `sent` what it has put there. */
function createChip() {
  const chip = {
    isOpen: false,
    isBusOff: false,
    bitrate: 125e3,
    openings: [],
    sent: [],
    losesArbitration: () => false,
    set(rates) {
      if (!chip.isOpen) Object.assign(chip, rates);
      return true;
    },
    open(mode) {
      if (chip.isOpen) return true;
      chip.openings.push(`${mode} ${chip.bitrate}`);
      Object.assign(chip, { isOpen: true, isBusOff: false, mode });
      return true;
    },
    close() {
      Object.assign(chip, { isOpen: false, closedAtMs: performance.now() });
      return true;
    },
    send(line) {
      const canSend = chip.isOpen && chip.mode === 'normal' && !chip.isBusOff;
      if (canSend) chip.sent.push(line);
      return canSend;
    },
  };
  return chip;
}

/**
 * A mock adapter on a pty. `before` is what an earlier program has sent it. One that `isStarting` loses
 * all until `start()`. `override` may reply to a line in the firmware's place.
 */
export async function mockAdapter(name, { before = '', isStarting = false, override } = {}) {
  const { near, far } = await serialCable();
  const firmware = FIRMWARES[name]();
  const chip = createChip();
  const { stream, write, lines } = rawPort(far);
  let rest = '';
  const take = (text) => {
    const whole = (rest + text).split('\r');
    rest = whole.pop();
    return whole
      .slice(0, firmware.takesOneLine ? 1 : undefined)
      .map((line) => override?.(line) ?? firmware.take(line, chip))
      .join('');
  };
  stream.on('data', (chunk) => isStarting || write(take(chunk.toString('latin1'))));
  if (!isStarting) firmware.start?.(chip);
  take(before);
  chip.openings.length = chip.sent.length = 0;
  return Object.assign(chip, {
    port: near,
    lines,
    receive: (line) => chip.isOpen && write(`${firmware.print?.(line) ?? line}\r`),
    start() {
      isStarting = false;
      write(firmware.start?.(chip) ?? '');
    },
  });
}

/** A network of one node, `a`, on a mock adapter. */
export async function openOn(adapter, query = '', { node = {}, ...config } = {}) {
  const warnings = [];
  const opened = await testNetwork(
    { a: node },
    {
      clock: 'real',
      transport: `slcan:${adapter.port}?${query}`,
      onWarning: (message) => warnings.push(message.replace(adapter.port, 'PORT')),
      onError() {},
      ...config,
    },
  );
  return { ...opened, warnings, received: collect(opened.a.received$, textOf) };
}

export const LISTEN_ONLY = { controller: { hw: { mode: 'listen-only' } } };
