// Lints, type-checks and tests; then runs the slow suites, those for Windows, and a part of the tests again with GNU ld
// 2.44 as the reference. Every step runs even after one has failed. The last line counts the tests of all runs, and counts
// as one failure each other step that failed and each test file that could not run.

import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { laterGccFolder, unpackLaterLd } from './later-ld.mjs';
import { installNodePackages, succeeds } from './setup.mjs';

/** A case for each behaviour of a release; then what releases change most, and whole programs for every target. */
const AGAINST_LATER_LD = [
  'test/releases/',
  'test/slow/random-links.test.ts',
  'test/default-script.test.ts',
  'test/map.test.ts',
  'test/merging-rules.test.ts',
  'test/arm-veneers.test.ts',
  'test/compiled-programs.test.ts',
  'test/clang.test.ts',
  'test/later-gcc.test.ts',
];

/** Gives the counts of one run of jest, which that script of package.json starts. */
function test(paths, env = {}, script = 'test') {
  const folder = mkdtempSync(join(tmpdir(), 'tsld-ci-'));
  const reportPath = join(folder, 'report.json');
  const args = ['run', script, '--', '--ci', '--json', `--outputFile=${reportPath}`, ...paths];
  const tested = succeeds('npm', args, { env: { ...process.env, ...env } });
  const report = existsSync(reportPath) ? JSON.parse(readFileSync(reportPath, 'utf8')) : {};
  rmSync(folder, { recursive: true });
  const { numPassedTests = 0, numFailedTests = 0, numRuntimeErrorTestSuites = 0 } = report;
  return { passed: numPassedTests, failed: Math.max(numFailedTests + numRuntimeErrorTestSuites, tested ? 0 : 1) };
}

function testAgainstLaterLd() {
  try {
    return test(AGAINST_LATER_LD, { TSLD_REFERENCE: unpackLaterLd(), TSLD_LATER_GCC: laterGccFolder });
  } catch (error) {
    console.log(`The tests against GNU ld 2.44 could not run: ${error.message}`);
    return { passed: 0, failed: 1 };
  }
}

installNodePackages();
const lints = succeeds('node_modules/.bin/biome', ['ci', '--error-on-warnings', '.']);
const typeChecks = succeeds('node_modules/.bin/tsc', []);
const installed = test([]);
const slow = test(['test/slow/']);
const windows = test([], {}, 'test:windows');
const later = testAgainstLaterLd();

const total = (count) => [installed, slow, windows, later].reduce((sum, run) => sum + run[count], 0);
const failed = total('failed') + (lints ? 0 : 1) + (typeChecks ? 0 : 1);
if (!lints) console.log('The lint failed.');
if (!typeChecks) console.log('The type check failed.');
if (later.failed > 0) console.log(`Of the failures, ${later.failed} are against GNU ld 2.44.`);
console.log(`${total('passed')} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
