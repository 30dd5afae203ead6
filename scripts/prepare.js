// Builds when the project is installed from a git URL or packed. `npx canloom` in a checkout also
// runs this, on every call, and must not wait for a build.
import { addToolchain, npm } from './npm.js';

if (process.env.npm_command !== 'exec') npm(['run', 'build']);

// A contributor's own install. npm sets this variable while it prepares a git dependency.
if (['ci', 'install'].includes(process.env.npm_command) && !process.env._PACOTE_NO_PREPARE_)
  addToolchain();
