// `npm start`: runs the vehicle, records it, replays the recording in all three ways, and writes
// the page that shows it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, statSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import {
  explainFrame,
  formatEvent,
  loadConfig,
  openNetwork,
  playEvents,
  readEvents,
  rerunLog,
  verifyLog,
} from 'canloom';
import { filter, firstValueFrom, map, sampleTime, toArray } from 'rxjs';
import { SPEED_CENTI_KMH, unpack } from './messages.js';

const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const configFile = beside('network.yaml');
const log = 'out/vehicle.canlog';
const page = 'out/vehicle.html';
const number = (value: number): string => value.toLocaleString('en-US');
const heading = (text: string): void => console.log(`\n${text}\n${'-'.repeat(text.length)}`);

mkdirSync('out', { recursive: true });
const network = await openNetwork({
  ...(await loadConfig(configFile)),
  clock: 'virtual',
  record: log,
});
const speeds = firstValueFrom(
  network.nodes.logger!.received$.pipe(
    filter(({ frame }) => frame.id === SPEED_CENTI_KMH),
    map(({ frame }) => unpack(frame.data)[0]! / 100),
    sampleTime(200, network.clock),
    toArray(),
  ),
);
let busyNs = 0;
network.frames$.subscribe(({ frame }) => (busyNs += explainFrame(frame).durationNs));
const { frames, durationNs, nodes } = await network.run();
await network.close();

heading(`Run: ${durationNs / 1e9} s of a small vehicle, in virtual time`);
const kmh = await speeds;
const top = Math.max(...kmh);
console.log(
  `${number(frames)} frames at 500 kbit/s, bus load ${((100 * busyNs) / durationNs).toFixed(1)} %`,
);
console.log(
  `speed ${kmh.map((value) => '▁▂▃▄▅▆▇█'[Math.round((7 * value) / top)]).join('')} top ${top.toFixed(1)} km/h`,
);
console.table(nodes);

heading('Faults: what they did to the nodes');
for await (const event of readEvents(log, { types: ['bus-state'] }))
  console.log(formatEvent(event));

heading('Play: the way of the first speed frame, from the recording');
const sent = await firstValueFrom(
  playEvents(log, { nodes: ['motor'] }).pipe(filter((event) => event.type === 'transfer')),
);
for await (const event of readEvents(log, { nodes: ['motor', 'dash'], to: sent.time })) {
  const ofThatFrame =
    event.time === sent.time || (event.node === 'motor' && event.seq - sent.call < 2);
  if (event.seq >= sent.call && ofThatFrame) console.log(formatEvent(event));
}

heading('Verify: the recorded inputs, fed to fresh controllers');
const verification = await verifyLog(log);
console.log(
  verification.ok
    ? `all ${number(verification.events)} events replay exactly, from ${number(statSync(log).size)} bytes in ${log}`
    : `event ${verification.difference!.seq} differs`,
);

heading("Rerun: today's dash app, given the others' recorded traffic");
const rerun = await rerunLog(log, configFile, { nodes: ['dash'], tolerance: 0 });
console.log(
  rerun.ok ? `it sends the same ${rerun.frames} frames, at the same times` : rerun.difference,
);

heading('View: why did the motor go bus-off at 3.2 s?');
execFileSync(process.execPath, [
  beside('../../packages/cli/bin/canloom.js'),
  ...['view', log, '--dbc', beside('vehicle.dbc'), '--signal', 'Speed,Position', '-o', page],
]);
console.log(`open ${pathToFileURL(page).href}`);

heading('Next');
console.log(`npx canloom events ${log} --node battery --type frame --from 1s --to 1.01s`);
console.log(`npx canloom state ${log} --at 3.3s`);
console.log(`npx canloom convert ${log} - | head`);
process.exitCode = verification.ok && rerun.ok ? 0 : 1;
