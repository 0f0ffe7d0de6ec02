const { existsSync } = require('node:fs');
const { delimiter, resolve } = require('node:path');

// A folder of PREFIX-ld to compare with, in place of the installed ones.
const reference = process.env.TSLD_REFERENCE;
if (reference) {
  if (!existsSync(resolve(reference, 'arm-none-eabi-ld')))
    throw new Error(`TSLD_REFERENCE: ${reference} has no arm-none-eabi-ld`);
  process.env.PATH = resolve(reference) + delimiter + process.env.PATH;
}

module.exports = {
  roots: ['<rootDir>/src', '<rootDir>/test'],
  globalSetup: '<rootDir>/test/support/run-folder.cjs',
  testSequencer: '<rootDir>/test/support/long-first.cjs',
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: [
    '/node_modules/',
    // The slow suites run only when the command line names them, as `.ci/run` does.
    ...(process.argv.some((arg) => arg.includes('test/slow')) ? [] : ['/test/slow/']),
    // These need the programs that `npm run test:windows` installs and names.
    ...(process.env.TSLD_WINDOWS_NODE ? [] : ['<rootDir>/test/windows/']),
    // That file needs the folder of gcc 14 that scripts/later-ld.mjs unpacks, and `.ci/run` names.
    ...(process.env.TSLD_LATER_GCC ? [] : ['/later-gcc.test.ts']),
  ],
  // That package has only ES modules.
  transformIgnorePatterns: ['/node_modules/(?!@noble/)'],
  transform: {
    '\\.(ts|mjs)$|/@noble/': ['@swc/jest', { jsc: { target: 'es2022', parser: { syntax: 'typescript' } } }],
  },
  testTimeout: 180_000,
  // Most of a test's time is spent in the cross tools, so no core is left idle for jest itself.
  maxWorkers: '100%',
};
