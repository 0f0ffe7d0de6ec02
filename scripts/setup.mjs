// Installs and builds whatever is missing, for `npm start`, `npm test` and `npm install`. It needs only Node.

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Debian's packages, each with a program or file that shows it to be there. */
const SYSTEM_PACKAGES = {
  'gcc-arm-none-eabi': 'arm-none-eabi-gcc',
  'libnewlib-arm-none-eabi': '/usr/lib/arm-none-eabi/newlib/libc.a',
  'libstdc++-arm-none-eabi-newlib': '/usr/lib/arm-none-eabi/newlib/libstdc++.a',
  'picolibc-arm-none-eabi': '/usr/lib/picolibc/arm-none-eabi/lib/libc.a',
  'g++-arm-linux-gnueabihf': 'arm-linux-gnueabihf-g++',
  'libc6-dev-armhf-cross': '/usr/arm-linux-gnueabihf/lib/libc.a',
  'g++-aarch64-linux-gnu': 'aarch64-linux-gnu-g++',
  'libc6-dev-arm64-cross': '/usr/aarch64-linux-gnu/lib/libc.a',
  'gcc-powerpc-linux-gnu': 'powerpc-linux-gnu-gcc',
  'g++-powerpc-linux-gnu': 'powerpc-linux-gnu-g++',
  'libc6-dev-powerpc-cross': '/usr/powerpc-linux-gnu/lib/libc.a',
  'gcc-powerpc64-linux-gnu': 'powerpc64-linux-gnu-gcc',
  'libc6-dev-ppc64-cross': '/usr/powerpc64-linux-gnu/lib/libc.a',
  'gcc-powerpc64le-linux-gnu': 'powerpc64le-linux-gnu-gcc',
  'libc6-dev-ppc64el-cross': '/usr/powerpc64le-linux-gnu/lib/libc.a',
  'gcc-riscv64-linux-gnu': 'riscv64-linux-gnu-gcc',
  'libc6-dev-riscv64-cross': '/usr/riscv64-linux-gnu/lib/libc.a',
  'binutils-riscv64-unknown-elf': 'riscv64-unknown-elf-ld',
  [process.arch === 'x64' ? 'g++' : 'g++-x86-64-linux-gnu']: 'x86_64-linux-gnu-g++',
  'clang-19': 'clang-19',
  'qemu-system-arm': 'qemu-system-arm',
  'qemu-system-ppc': 'qemu-system-ppc',
  'qemu-user': 'qemu-ppc',
  chromium: 'chromium',
  git: 'git',
  make: 'make',
  cmake: 'cmake',
  meson: 'meson',
  automake: 'automake',
  libtool: 'libtoolize',
  time: '/usr/bin/time',
};

/** Runs a program in the project's folder, and says whether it succeeded. */
export function succeeds(program, args, options = {}) {
  return spawnSync(program, args, { cwd: root, stdio: 'inherit', ...options }).status === 0;
}

export function stop(message) {
  console.error(message);
  process.exit(1);
}

export function installNodePackages(...flags) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const names = Object.keys({ ...dependencies, ...devDependencies });
  if (names.every((name) => existsSync(join(root, 'node_modules', name)))) return;
  const shell = process.platform === 'win32';
  // An npm that started this script hands its settings down, and may be installing globally.
  const args = ['ci', '--include=dev', '--no-global', '--location=project', '--no-audit', '--no-fund', ...flags];
  if (!succeeds('npm', args, { shell })) stop('`npm ci` failed.');
}

export function build(...flags) {
  if (!succeeds(process.execPath, ['scripts/build.mjs', ...flags])) stop('The build failed.');
}

const isThere = (name) => (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(resolve(folder, name)));

export function aptGet(...args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args];
  if (process.getuid() === 0) return succeeds(command[0], command.slice(1));
  return succeeds('sudo', process.stdin.isTTY ? command : ['-n', ...command]);
}

export function installSystemPackages(packages = SYSTEM_PACKAGES) {
  const missingPackages = () => Object.keys(packages).filter((name) => !isThere(packages[name]));
  if (missingPackages().length > 0 && isThere('apt-get')) {
    console.log(`Installing ${missingPackages().join(' ')}`);
    aptGet('update');
    aptGet('install', '-y', '--no-install-recommends', ...missingPackages());
  }
  if (missingPackages().length > 0) {
    stop(`The tests need these packages of Debian 12 or 13:\n  sudo apt-get install ${missingPackages().join(' ')}`);
  }
}
