// `tsld-inspect prove -- COMMAND…`: links the user's own command with their GNU ld and with tsld, and compares.
// Nothing else in tsld runs another linker. All that is written goes to a scratch folder, kept only after a difference.

import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { describeDifference } from '../../explain/inspect/first-difference';
import { DEFAULT_RELEASE, RELEASE_NUMBERS } from '../../gnu/releases';
import { type Identity, identifyLinker } from '../../gnu/version-line';
import { IS_WINDOWS } from '../../host/system';
import { toolPrefixes } from '../../targets/names';
import { linkWithBoth, type Outcome, type Trial } from './both-linkers';
import { expanded, giveUp, LAUNCHER_ENDING, run, wantedBy, withoutFront } from './command';
import { type Driver, driverOf, linkThrough, type Substitution } from './driver';

export interface Proof {
  identical: boolean;
  text: string;
}

const LINKERS = /^GNU (ld|gold)\b|\bLLD\b|^mold\b|\bGNU (ld|linkers)\)/;
const TARGET_TRIPLE = /^\w[\w.]*(-[\w.]+)*$/;

/** Nothing, if the program is a linker itself. */
function driverIfAny(program: string, args: string[]): Driver | undefined {
  const [line] = run(program, ['--version']).stdout.split('\n', 1);
  if (LINKERS.test(line)) return undefined;
  const { ok, stdout } = run(program, ['-dumpmachine']);
  if (ok && TARGET_TRIPLE.test(stdout.trim())) return driverOf(program, args, /\bclang version/.test(line));
  return giveUp('not-a-link', `${program} is neither a linker nor a compiler driver`, [
    'give the one command that links, as `make V=1` or `ninja -v` prints it',
  ]);
}

function identify(linker: string): Identity & { name: string } {
  const identity = identifyLinker((option) => run(linker, [option]).stdout);
  const { line, name } = identity;
  if (name !== undefined) return { ...identity, name };
  if (line.startsWith('GNU ld (tsld)'))
    giveUp('not-gnu-ld', `${linker} is tsld already`, ['give the command as it is for GNU ld']);
  return giveUp('not-gnu-ld', `${linker} is not GNU ld: it says \`${line}'`, [
    "tsld writes the bytes of GNU ld, and no other linker's; a driver takes that with -fuse-ld=bfd",
  ]);
}

/** The launcher that takes a linker's place. Its prefix chooses the emulation; gcc looks for a plain `ld`. */
function launcherName(linker: string, driver: Driver | undefined): string {
  if (driver && !driver.isClang) return 'ld';
  const [prefix] = toolPrefixes().find(([each]) => basename(linker).startsWith(`${each}-ld`)) ?? [];
  return prefix ? `${prefix}-tsld` : 'ld.tsld';
}

/** How the system's shell keeps what a command prints, and gives it back. */
const SHELL = IS_WINDOWS
  ? {
      keep: (command: string) => `for /f "usebackq delims=" %%i in (\`"${command}"\`) do set "TSLD_BIN=%%i"`,
      bin: '"%TSLD_BIN%"',
    }
  : { keep: (command: string) => `TSLD_BIN=$(${command})`, bin: `"\${TSLD_BIN:?}"` };

function recipe({ release, launcher }: Trial, { emulation }: Outcome, substitution?: Substitution): string[] {
  const flag = `--gnu-version=${release}`;
  const { keep, bin } = SHELL;
  const name = basename(launcher);
  const [before, after] = substitution?.(bin, name) ?? [[], []];
  const last = [...after, ...(emulation ? [`-Wl,-m,${emulation}`] : [])];
  const uses = substitution
    ? [
        before.length > 0 && `add ${before.join(' ')} before the other flags`,
        last.length > 0 && `add ${last.join(' ')} after the other flags`,
      ]
    : [`run ${join(bin, name + LAUNCHER_ENDING)}${emulation ? ` -m ${emulation}` : ''} in place of the linker`];
  return [
    `The flag is ${flag}${release === DEFAULT_RELEASE ? ', which is the default' : ''}. Put this in the build:`,
    `  ${keep(`npx --no-install tsld --print-bin-dir ${flag}`)}`,
    `and in the command that links, ${uses.filter(Boolean).join(', and ')}.`,
  ];
}

function conclusion(trial: Trial, outcome: Outcome, substitution?: Substitution): string[] {
  const { verdict, messages = '', file = trial.wanted.name } = outcome;
  const [theirs, ours] = ['gnu', 'tsld'].map((side) => join(trial.scratch, side));
  switch (verdict) {
    case 'GNU ld fails':
      return giveUp('link-fails', 'GNU ld refuses this link, so there is nothing to compare', [], messages);
    case 'GNU ld writes nothing':
      return giveUp('not-a-link', `${trial.gnu} wrote no output, so there is nothing to compare`, [], messages);
    case 'GNU ld varies':
      return giveUp('link-varies', 'GNU ld writes other bytes each time that it makes this link', [
        'nothing can be identical to it; --build-id=uuid is one cause',
      ]);
    case 'tsld fails':
      return ['different: GNU ld makes this link, and tsld does not.', messages.trimEnd()];
    case 'different':
      return [
        `different: ${file} is not the same from the two linkers.`,
        ...describeDifference(readFileSync(join(theirs, file)), readFileSync(join(ours, file))),
        `The outputs and maps are in ${theirs} and ${ours}`,
      ];
    case 'identical':
      return [
        `identical: both linkers write the same ${readFileSync(join(ours, file)).length} bytes of ${file}.`,
        ...(outcome.mapDiffers ? [`The text of their maps differs: see link.map in ${theirs} and ${ours}`] : []),
        ...recipe(trial, outcome, substitution),
      ];
  }
}

/** `dist` is the folder of the bundles. */
export function prove(command: string[], dist: string): Proof {
  const [program, ...args] = withoutFront(command);
  const driver = driverIfAny(program, args);
  const gnu = driver?.linker ?? program;
  const { line, name: release, isNearest } = identify(gnu);
  const wanted = driver?.wanted ?? wantedBy(expanded(args));
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'tsld-prove-')));
  const trial = { scratch, gnu, launcher: join(dist, 'bin', launcherName(gnu, driver)), release, wanted };
  let keep = false;
  try {
    const [outcome, substitution] = driver ? linkThrough(driver, trial, line, dist) : [linkWithBoth(trial, args)];
    const known = `${RELEASE_NUMBERS[0]} to ${RELEASE_NUMBERS.at(-1)}`;
    const lines = [
      `${gnu === basename(gnu) ? gnu : join(realpathSync.native(dirname(gnu)), basename(gnu))} is ${line}`,
      ...(isNearest
        ? [`tsld knows the releases ${known}, and not this one. It followed the nearest, ${release}.`]
        : []),
      ...conclusion(trial, outcome, substitution),
    ];
    keep = outcome.verdict === 'different' || outcome.mapDiffers === true;
    return { identical: outcome.verdict === 'identical', text: `${lines.join('\n')}\n` };
  } finally {
    if (!keep) rmSync(scratch, { recursive: true, force: true });
  }
}
