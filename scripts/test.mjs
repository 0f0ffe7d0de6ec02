// `npm test`: installs what the tests need, then runs jest with the arguments given.

import { installNodePackages, installSystemPackages, succeeds } from './setup.mjs';

installNodePackages();
installSystemPackages();
process.exitCode = succeeds(process.execPath, ['node_modules/jest/bin/jest.js', ...process.argv.slice(2)]) ? 0 : 1;
