// Tells which release a real GNU ld is, from what it prints. The parentheses of its version line are the packager's:
//
//   GNU ld (GNU Binutils for Debian) 2.44
//   GNU ld (2.44-3+23+b1) 2.44                                              Debian's linkers for bare metal
//   GNU ld (Arm GNU Toolchain 13.2.rel1 (Build arm-13.7)) 2.41.0.20231009
//   GNU ld version 2.41-38.fc40
//
// conda-forge leaves them as GNU has them, and shows only in the name of its sysroot.

import { DEFAULT_RELEASE, RELEASE_NUMBERS } from './releases';

export interface Identity {
  /** The first line that `--version` prints. */
  readonly line: string;
  /** For `--gnu-version`. Nothing, if the linker is not GNU ld. */
  readonly name?: string;
  /** It is none of the releases that tsld knows, and `name` is the nearest. */
  readonly isNearest?: boolean;
}

const VERSION_LINE = /^GNU ld (?:\((?!tsld\))(.*)\)|version) (\d+)\.(\d+)(?:\.(\d+))?/;
const DEBIAN_PACKAGER = /Debian|Ubuntu|^[\d.]+-\d\S*\+\d/;
/** Between releases, the patch level is 50 or more. */
const SNAPSHOT = 50;

const ordinal = (number: string): number => number.split('.').reduce((sum, part) => 1000 * sum + Number(part), 0);

/** `ask` runs the linker with one option, and gives what it prints. */
export function identifyLinker(ask: (option: string) => string): Identity {
  const line = ask('--version').split('\n', 1)[0].trim();
  const [, packager = '', major, minor, patch = '0'] = VERSION_LINE.exec(line) ?? [];
  if (major === undefined) return { line };
  const number = `${major}.${minor}`;
  const nearest = RELEASE_NUMBERS.findLast((each) => ordinal(each) <= ordinal(number)) ?? DEFAULT_RELEASE;
  const isNearest = nearest !== number || Number(patch) >= SNAPSHOT;
  const version = isNearest || patch === '0' ? nearest : `${number}.${patch}`;
  // The default is Debian's build already.
  if (DEBIAN_PACKAGER.test(packager))
    return { line, isNearest, name: version === DEFAULT_RELEASE ? version : `${version}-debian` };
  return { line, isNearest, name: /-conda[-_]/.test(ask('--print-sysroot')) ? `${version}-conda` : version };
}
