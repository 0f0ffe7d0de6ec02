// `npm run test:windows`: installs Wine and the programs for Windows, then runs test/windows/ with jest, which gets the
// arguments given.

import { fromCondaForge } from './conda.mjs';
import { installSystemPackages, stop, succeeds } from './setup.mjs';

const env = { ...process.env };
try {
  env.TSLD_WINDOWS_NODE = fromCondaForge('nodejs=22', '--platform', 'win-64', '--no-deps');
  // MinGW makes only programs for Windows, but shows how gcc starts a linker there, and what GNU ld makes of paths.
  env.TSLD_MINGW = fromCondaForge('m2w64-gcc', '--platform', 'win-64');
} catch (error) {
  stop(error.message);
}
installSystemPackages({ wine: 'wine', wine64: '/usr/lib/wine/wine64' });
const args = ['scripts/test.mjs', ...process.argv.slice(2), '--roots', 'test/windows'];
process.exitCode = succeeds(process.execPath, args, { env }) ? 0 : 1;
