import { expect, onTestFinished } from 'vitest';
import { collect } from '../../../../test/support/networks.js';
import { asRoot } from '../../../../test/support/outside.js';
import { soon } from '../../../../test/support/peers.js';
import { open, sh } from './interfaces.js';

/** A vxcan has a carrier while its peer is up. Without one it looks as a controller does in bus-off. */
async function vxcan() {
  await sh('ip link add vxtest0 type vxcan peer name vxtest1');
  onTestFinished(() => sh('ip link del vxtest0'));
  const peer = (state) => sh(`ip link set vxtest1 ${state}`);
  await sh('ip link set vxtest0 up');
  return peer;
}

asRoot('an interface without carrier is refused, with the cause', async () => {
  await vxcan();
  await expect(open('vxtest0')).rejects.toThrow('vxtest0 is up but has no carrier');
});

asRoot('a carrier that goes and comes is the link going down and up', async () => {
  const peer = await vxcan();
  await peer('up');
  const { network, a } = await open('vxtest0');
  const links = collect(network.links$, ({ state, detail }) => `${state}: ${detail}`);
  await peer('down');
  await soon(() => expect(links).toEqual([expect.stringMatching(/^down: .* no carrier/)]));
  await expect(a.send('001#')).rejects.toThrow('is down');
  await peer('up');
  await soon(() => expect(links.slice(1)).toEqual(['up: vxtest0 is up again']));
  await a.send('002#');
});

asRoot('bus-off ends with the return of the carrier, though no frame says so', async () => {
  const peer = await vxcan();
  await peer('up');
  const { a } = await open('vxtest0');
  await sh('cansend vxtest1 20000040#0000000000000000');
  await soon(() => expect(a.state.busState).toBe('bus-off'));
  await sh('ip link set vxtest1 down; ip link set vxtest1 up');
  await soon(() => expect(a.state.busState).toBe('error-active'));
  await soon(() => a.send('001#'));
});
