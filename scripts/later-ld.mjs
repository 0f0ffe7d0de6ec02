// Unpacks the GNU ld of Debian 13, which is 2.44, for the tests to compare with, and its gcc 14 for AArch64. It installs
// nothing and needs no root: apt is given a state of its own in which nothing is installed, so it fetches the tools with
// all that they load, from the mirror that the system uses. Run alone, this prints the folder, which suits TSLD_REFERENCE
// and --reference.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { TOOLS } from './random/targets.mjs';
import { aptGet, root } from './setup.mjs';

const SUITE = 'trixie';
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';
const folder = join(root, '.cache/debian-13');
const prefixes = [...new Set(Object.values(TOOLS).map(({ prefix }) => prefix))];

const GCC_TARGET = 'aarch64-linux-gnu';
const GCC_PACKAGES = [`gcc-14-${GCC_TARGET}`, 'libc6-dev-arm64-cross'];
/** What the driver runs, besides the assembler and the linker. */
const GCC_PARTS = ['cc1', 'collect2', 'lto1', 'lto-wrapper'];

/** The folder of gcc 14, which suits TSLD_LATER_GCC. It is apart, so that the other tests keep the installed gcc. */
export const laterGccFolder = join(folder, 'gcc');
const gccLauncher = join(laterGccFolder, `${GCC_TARGET}-gcc`);

const outputOf = (program, args) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

function systemMirror() {
  const find = () => outputOf('apt-get', ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian']).split('\n')[0];
  const mirror = find() || (aptGet('update') && find());
  if (!mirror) throw new Error("apt's sources name no mirror of Debian");
  return mirror;
}

/** Gives the paths of the packages. */
function download(work) {
  const [lists, archives, empty] = ['lists', 'archives', 'empty'].map((name) => join(work, name));
  for (const each of [join(lists, 'partial'), join(archives, 'partial'), empty])
    fs.mkdirSync(each, { recursive: true });
  fs.writeFileSync(join(work, 'status'), '');
  fs.writeFileSync(join(work, 'sources.list'), `deb [signed-by=${KEYRING}] ${systemMirror()} ${SUITE} main\n`);
  // This file is read after the system's own, so their proxies hold and their hooks can be taken away.
  const settings = `#clear APT::Update::Pre-Invoke; #clear APT::Update::Post-Invoke; #clear APT::Update::Post-Invoke-Success;
    Dir::Etc { SourceList "${work}/sources.list"; SourceParts "${empty}"; PreferencesParts "${empty}"; };
    Dir::State { Lists "${lists}"; status "${work}/status"; extended_states "${work}/states"; };
    Dir::Cache "${work}"; Dir::Cache::Archives "${archives}";
    APT { Default-Release ""; Install-Recommends false; Update::Error-Mode any; Sandbox::User root; };
    Acquire::Languages none; Debug::NoLocking true;\n`;
  fs.writeFileSync(join(work, 'apt.conf'), settings.replaceAll('; #', ';\n#'));
  const apt = (...args) => outputOf('apt-get', ['-c', join(work, 'apt.conf'), '-qq', ...args]);
  apt('update');
  // A package's name has no underscore.
  const linkers = prefixes.map((prefix) => `binutils-${prefix.slice(0, -1).replace('_', '-')}`);
  apt('install', '--download-only', ...GCC_PACKAGES, ...linkers);
  return fs.readdirSync(archives).flatMap((name) => (name.endsWith('.deb') ? join(archives, name) : []));
}

/** The tools need a later C library than Debian 12 has, so each is started by the loader that came with it. */
function writeLaunchers() {
  const files = fs.readdirSync(join(folder, 'files/usr/lib'), { recursive: true });
  const loader = files.find((path) => /^[^/]+-linux-[^/]+\/ld(-linux|64)[^/]*\.so\.\d$/.test(path));
  if (!loader) throw new Error('the packages hold no dynamic loader');
  function write(path, program, flags = '') {
    const lines = [
      '#!/bin/sh',
      `top=$(dirname "$(readlink -f "$0")")/${relative(dirname(path), folder)}`,
      'usr=$top/files/usr',
      `exec "$usr/lib/${loader}" --library-path "$usr/lib/${dirname(loader)}" ${program} "$@" ${flags}`,
    ];
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, `${lines.join('\n')}\n`, { mode: 0o755 });
  }
  const parts = `"$usr"/libexec/gcc*/${GCC_TARGET}/14`;
  for (const name of GCC_PARTS) write(join(laterGccFolder, 'parts', name), `${parts}/${name}`);
  write(join(laterGccFolder, 'parts/as'), `"$usr/bin/${GCC_TARGET}-as"`);
  // gcc finds its files by the name that it was called by, and runs that name again for LTO. So this one lies beside it.
  const driver = join(folder, `files/usr/bin/${GCC_TARGET}-gcc`);
  const flags = '-B"$top/gcc/parts/" --sysroot="$top/files"';
  write(driver, `--argv0 "$usr/bin/${GCC_TARGET}-gcc" "$usr/bin/${GCC_TARGET}-gcc-14"`, flags);
  fs.symlinkSync(relative(laterGccFolder, driver), gccLauncher);
  for (const prefix of prefixes) write(join(folder, `${prefix}ld`), `"$usr/bin/${prefix}ld"`);
}

/** Gives the folder of PREFIX-ld. The launchers are written last, so they show that it is whole. */
export function unpackLaterLd() {
  if ([gccLauncher, ...prefixes.map((prefix) => join(folder, `${prefix}ld`))].every(fs.existsSync)) return folder;
  console.error(`Unpacking the GNU ld and gcc of Debian 13 into ${folder}`);
  fs.rmSync(folder, { recursive: true, force: true });
  const work = join(folder, 'apt');
  for (const path of download(work)) outputOf('dpkg-deb', ['--extract', path, join(folder, 'files')]);
  fs.rmSync(work, { recursive: true });
  writeLaunchers();
  return folder;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(unpackLaterLd());
