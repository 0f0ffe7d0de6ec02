// A Windows of a test file's own, under Wine. Its drive C: is a temporary folder, and nothing of it outlives the file.

import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'tsld-wine-')));
const prefix = join(home, 'prefix');
const { TSLD_WINDOWS_NODE, TSLD_MINGW } = process.env;

const onZ = (path) => `Z:${path.replaceAll('/', '\\')}`;
/** Where a path on `C:` is for Linux. */
export const onLinux = (path) => join(prefix, 'drive_c', path.slice(2).replaceAll('\\', '/'));

const env = {
  PATH: process.env.PATH,
  HOME: home,
  LC_ALL: 'C.UTF-8',
  WINEPREFIX: prefix,
  WINEDEBUG: '-all',
  // Wine would offer to fetch these.
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  WINEPATH: [TSLD_WINDOWS_NODE, `${TSLD_MINGW}/Library/mingw-w64/bin`].map(onZ).join(';'),
};

/** With no pipe, since Wine's services would keep it open. */
function start(program, ...args) {
  const { error, status } = spawnSync(program, args, { env, cwd: home, stdio: 'ignore', timeout: 170_000 });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')}: ${error ?? `status ${status}`}`);
}

export function startWindows() {
  fs.mkdirSync(prefix);
  // It waits that many seconds for the next program, and then ends by itself, even if jest has been killed.
  start('wineserver', '-p60');
  // Node refuses the Windows 7 that Wine otherwise claims to be.
  start('wine', 'winecfg', '-v', 'win10');
}

export function stopWindows() {
  for (const flag of ['-k', '-w']) spawnSync('wineserver', [flag], { env, stdio: 'ignore' });
  fs.rmSync(home, { recursive: true, force: true });
}

/**
 * Runs commands one after the other, in one start of Wine, and gives { status, stdout, stderr } for each.
 * A command is a line for cmd, or a program and its arguments.
 */
export function onWindows(cwd, commands) {
  const [order, answer] = ['order.json', 'answer.json'].map((name) => join(home, name));
  fs.writeFileSync(order, JSON.stringify({ cwd, commands }));
  fs.rmSync(answer, { force: true });
  start('wine', ...[join(TSLD_WINDOWS_NODE, 'node.exe'), join(__dirname, 'runner.cjs'), order, answer].map(onZ));
  return JSON.parse(fs.readFileSync(answer, 'utf8'));
}
