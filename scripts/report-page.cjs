// The report's script and style sheet, as text. The source imports this as `#report-page`: the build puts the
// two texts into the package, and the tests, which run the source unbuilt, get them from here.

const { execFileSync } = require('node:child_process');
const { join } = require('node:path');

const root = join(__dirname, '..');

function bundle(entry, ...flags) {
  const args = [entry, '--bundle', '--minify', '--log-level=warning', ...flags];
  const options = { cwd: root, encoding: 'utf8', shell: process.platform === 'win32' };
  return execFileSync(join(root, 'node_modules/.bin/esbuild'), args, options).trim();
}

const NOTICE = '/*! Holds parts of d3-hierarchy. Copyright Mike Bostock, ISC licence. */';

exports.script = NOTICE + bundle('src/report/page/main.ts', '--target=es2022');
exports.style = bundle('src/report/page/report.css');
