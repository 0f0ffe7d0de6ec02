// A launcher is two programs in one file. Node skips the line with `#!`, and takes each `':' //` line for a string and a
// comment. A shell runs those lines, and never reaches the last, which is Node's. So a link can go to a resident linker
// with no Node started, and `node FILE` works too.

import { quoted } from '../host/system';

/** In JavaScript each of these would end the comment. */
const LINE_BREAK = /[\n\r\u2028\u2029]/;

/**
 * Node gives V8 four helper threads. With fewer cores than that they take turns with the link itself, so there a size of 0
 * asks for one less than the cores. Only Node's command line can say so, and only Linux tells a shell without a process.
 */
const START_NODE = [
  '[ -d /sys/devices/system/cpu/cpu0 ] && [ ! -d /sys/devices/system/cpu/cpu4 ] && exec node --v8-pool-size=0 -- "$0" "$@"',
  'exec node -- "$0" "$@"',
];

/** The statement that starts tsld. `dist` is the folder of the bundles: absolute, or else from the launcher's folder. */
export const startOf = (dist: string, release?: string): string =>
  `require(${JSON.stringify(`${dist}/launch.cjs`)}).launch(${JSON.stringify(release) ?? ''});`;

export function launcherText(dist: string, release?: string): string {
  const folder = dist.startsWith('.') ? `\${tsld_dist%/*}/${dist}` : quoted(dist);
  const resident = [
    `if [ "\${TSLD_RESIDENT-}" = 1 ]; then`,
    '  tsld_dist=$0; [ -L "$0" ] && tsld_dist=$(readlink -f -- "$0" 2>/dev/null)',
    `  tsld_dist=${folder} tsld_release=${release ?? ''}`,
    '  [ -r "$tsld_dist/resident.sh" ] && . "$tsld_dist/resident.sh"',
    'fi',
  ];
  const shell = [...(LINE_BREAK.test(dist) ? [] : resident), ...START_NODE];
  return `#!/bin/sh\n${shell.map((line) => `':' //; ${line}\n`).join('')}${startOf(dist, release)}\n`;
}
