// Lints, type-checks and tests. Every step runs even after one has failed. The last line counts the
// tests, and counts as one failure each other step that failed and each test file that could not run.

import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installNodePackages, succeeds } from './setup.mjs';

installNodePackages();
const lints = succeeds('node_modules/.bin/biome', ['ci', '--error-on-warnings', '.']);
const typeChecks = succeeds('node_modules/.bin/tsc', []);

const folder = mkdtempSync(join(tmpdir(), 'tsld-ci-'));
const reportPath = join(folder, 'report.json');
const tested = succeeds(process.execPath, ['scripts/test.mjs', '--ci', '--json', `--outputFile=${reportPath}`]);
const report = existsSync(reportPath) ? JSON.parse(readFileSync(reportPath, 'utf8')) : {};
rmSync(folder, { recursive: true });

const { numPassedTests = 0, numFailedTests = 0, numRuntimeErrorTestSuites = 0 } = report;
const failedTests = Math.max(numFailedTests + numRuntimeErrorTestSuites, tested ? 0 : 1);
const failed = failedTests + (lints ? 0 : 1) + (typeChecks ? 0 : 1);
if (!lints) console.log('The lint failed.');
if (!typeChecks) console.log('The type check failed.');
console.log(`${numPassedTests} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
