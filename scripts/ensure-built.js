// Lets `npm start`, `npm test` and `npm run bench` work alone in a fresh clone.
import { addToolchain, isInstalled, npm } from './npm.js';

if (!isInstalled('.')) {
  console.error('Installing dependencies...');
  npm(['ci', '--include=dev', '--ignore-scripts']);
}
if (process.argv.includes('--toolchain')) addToolchain();
console.error('Building...');
npm(['run', 'build']);
