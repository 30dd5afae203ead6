// `npm run bench [-- NAME...]`: Canloom beside its peers. Each benchmark has a process of its own.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

/** These export `measure()`, whose rows make one table. */
const COMPARISONS = [
  'driver',
  'nodes',
  'readers',
  'convert',
  'dbc',
  'event-log',
  'firmware',
  'startup',
];
/** These take longer or need more, and print for themselves. */
const ON_REQUEST = [
  'hour',
  'memory',
  'soak',
  'playback',
  'punctuality',
  'nats',
  'viewer',
  'monitor',
];

const JITI = fileURLToPath(new URL('../node_modules/jiti/lib/jiti-cli.mjs', import.meta.url));

const urlOf = (name) => new URL(`${name}.js`, import.meta.url);
const figure = (value) => value?.toLocaleString('en-US', { maximumSignificantDigits: 3 }) ?? '-';

function node(args, stdout) {
  const run = spawnSync(process.execPath, args, { stdio: ['ignore', stdout, 'inherit'] });
  if (run.status !== 0) process.exit(1);
  return run.stdout;
}

function printRow(work, ours, peer, ratio, target) {
  console.log(
    `${work.padEnd(46)}${ours.padStart(22)}${peer.padStart(30)}${ratio.padStart(9)}  ${target}`,
  );
}

function compare(names) {
  console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}\n`);
  printRow('', 'Canloom', 'peer', 'ratio', 'target');
  for (const name of names) {
    const url = JSON.stringify(urlOf(name));
    const module = existsSync(urlOf(name))
      ? `import(${url})`
      : `(await import('jiti')).createJiti(${url}).import(${url})`;
    const script = `console.log(JSON.stringify(await (await ${module}).measure()))`;
    const rows = JSON.parse(node(['--input-type=module', '--eval', script], 'pipe'));
    for (const { work, ours, peer, peerName, unit, ratio, target } of rows) {
      const verdict = target ? `${figure(target)} x${ratio < target ? ', missed' : ''}` : '';
      printRow(
        work,
        `${figure(ours)} ${unit}`,
        `${figure(peer)} ${peerName}`,
        `${figure(ratio)} x`,
        verdict,
      );
    }
  }
}

const [first, ...rest] = process.argv.slice(2);
const names = first === undefined ? COMPARISONS : [first, ...rest];
if (ON_REQUEST.includes(first)) {
  const script = fileURLToPath(urlOf(first));
  node(
    [...(existsSync(script) ? [script] : [JITI, script.replace(/js$/, 'ts')]), ...rest],
    'inherit',
  );
} else if (names.every((name) => COMPARISONS.includes(name))) {
  compare(names);
} else {
  console.error(`Name some of ${COMPARISONS.join(', ')}; or one of ${ON_REQUEST.join(', ')}.`);
  process.exitCode = 2;
}
