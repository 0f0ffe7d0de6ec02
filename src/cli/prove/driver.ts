// A link through gcc or clang. The driver is asked which linker it would run, and is then run once, with a stand-in
// for that linker. The stand-in has both linkers take the very same arguments, objects and environment.
//
// A driver that does not find a substitute runs its usual ld and says nothing. So the stand-in leaves its outcome in
// a file, and a run that leaves none has proved nothing. It is put in place in the way that the user is told to use.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { IS_WINDOWS, quoted } from '../../host/system';
import { commandsIn } from '../../options/planned-commands';
import { batchFile, CMD_ENTRY, CMD_SPECS, cmdEntry } from '../from-cmd';
import { linkWithBoth, type Outcome, type Trial } from './both-linkers';
import {
  expanded,
  giveUp,
  LAUNCHER_ENDING,
  outputsIn,
  PROGRAM_ENDING,
  responseFile,
  run,
  type Wanted,
  wantedBy,
} from './command';

export interface Driver {
  program: string;
  /** With no response file among them. */
  args: string[];
  hadResponseFile: boolean;
  isClang: boolean;
  /** The linker that it runs. */
  linker: string;
  wanted: Wanted;
}

/** How to make a driver take the linker called `name` from `folder`. These go before its arguments, and after. */
export type Substitution = (folder: string, name: string) => [before: string[], after: string[]];

const SPECS = IS_WINDOWS ? CMD_SPECS.name : 'tsld.specs';
const BY_FOLDER: Substitution = (folder) => [[`-B${folder}`], []];
const BY_SPECS: Substitution = (folder) => [[`-B${folder}`], [`-specs=${SPECS}`]];
const BY_PATH: Substitution = (folder, name) => [[], [`--ld-path=${folder}/${name}${LAUNCHER_ENDING}`]];

/** The driver's own options that name a file to write, with the value joined or as the next argument. */
const WRITING =
  /^(-o|--output=?|-MF|-MJ|-dumpdir|-dumpbase(?!-)|-aux-info=?|-Wp,-MM?D,|-f(?:opt-info|dump)[\w-]*=)(.*)$/s;
/** The argument after one of these is another program's. */
const PASSING = /^(-Xlinker|--for-linker|-Xassembler|-Xpreprocessor|-Xclang|-mllvm)$/;

/** The commands that the driver would run, each as words. */
function plannedCommands(program: string, args: string[]): string[][] {
  const { ok, messages } = run(program, ['-###', ...args]);
  if (!ok) {
    const complaints = messages.split('\n').filter((line) => /\berror\b/.test(line));
    giveUp('link-fails', `${program} refuses this command`, [], complaints.join('\n') || messages);
  }
  return commandsIn(messages);
}

const isCollect2 = ([program]: string[]): boolean => basename(program, '.exe') === 'collect2';

/** What collect2 runs: the ld that gcc knows, or else one on PATH, where a cross linker has a prefix. */
function linkerOfGcc(program: string, args: string[], collect2: string[]): string {
  const kind = collect2.findLast((word) => word.startsWith('-fuse-ld='))?.replace('-fuse-ld=', '.') ?? '';
  const ask = (option: string): string => run(program, [...args, option]).stdout.trim();
  const plain = ask('-print-prog-name=ld');
  // gcc's own answer heeds -fuse-ld for only some linkers.
  const found = kind === '' || kind === '.bfd' ? plain : ask(`-print-prog-name=ld${kind}`);
  if (found !== basename(found)) return found;
  const prefixed = `${ask('-dumpmachine')}-${found}`;
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, prefixed + PROGRAM_ENDING)))
    ? prefixed
    : found;
}

export function driverOf(program: string, given: string[], isClang: boolean): Driver {
  const args = expanded(given);
  const commands = plannedCommands(program, args);
  const link = commands.find(isCollect2) ?? commands.at(-1);
  const stopsEarly = (word: string): boolean => ['-cc1', '--version', '--help', '--target-help'].includes(word);
  if (!link || link.some(stopsEarly) || /^(cc1\w*|(.*-)?(as|objcopy))$/.test(basename(link[0], '.exe')))
    giveUp('not-a-link', 'this command does not link', ['give the command that writes the ELF file, without -c']);
  return {
    program,
    args,
    hadResponseFile: given.some((arg) => !args.includes(arg)),
    isClang,
    linker: isCollect2(link) ? linkerOfGcc(program, args, link) : link[0],
    wanted: wantedBy(expanded(link.slice(1))),
  };
}

/** The arguments, with all that the driver, the compiler or a linker would write sent to `folder`. */
function harmless({ args, wanted }: Driver, folder: string): string[] {
  const kept: string[] = [];
  for (let i = 0; i < args.length; i++) {
    const [, option, joined] = WRITING.exec(args[i]) ?? [];
    if (PASSING.test(args[i])) kept.push(args[i], args[++i] ?? '');
    else if (option === undefined) kept.push(args[i].replace(/^--?save-temps(=cwd)?$/, '-save-temps=obj'));
    else if (joined === '') i++;
  }
  const outputs = outputsIn(folder, wanted).flatMap((option) => ['-Xlinker', option]);
  return [...kept, ...outputs, '-o', join(folder, wanted.name)];
}

/** Gives the folder that holds it. `dist` is the folder of the bundles. */
function writeStandIn(trial: Trial, dist: string): string {
  const folder = join(trial.scratch, 'bin');
  mkdirSync(folder);
  const script = join(folder, IS_WINDOWS ? CMD_ENTRY : 'stand-in.cjs');
  const call = `require(${JSON.stringify(join(dist, 'inspect.cjs'))}).standIn`;
  const start = `${call}(${JSON.stringify(trial)}, process.argv.slice(2));\n`;
  writeFileSync(script, IS_WINDOWS ? cmdEntry(start) : start);
  const launcher = `#!/bin/sh\nexec ${quoted(process.execPath)} ${quoted(script)} "$@"\n`;
  for (const name of ['ld', 'ld.bfd', 'ld.tsld', basename(trial.launcher)])
    writeFileSync(join(folder, name + LAUNCHER_ENDING), IS_WINDOWS ? batchFile(name) : launcher, { mode: 0o755 });
  writeFileSync(join(folder, SPECS), readFileSync(join(dist, 'bin', SPECS)));
  return folder;
}

const outcomePath = ({ scratch }: Trial): string => join(scratch, 'outcome.json');

/** What the driver runs in place of its linker. */
export function standIn(trial: Trial, args: string[]): void {
  writeFileSync(outcomePath(trial), JSON.stringify(linkWithBoth(trial, args)));
}

/** `versionLine` is that of `driver.linker`. */
export function linkThrough(driver: Driver, trial: Trial, versionLine: string, dist: string): [Outcome, Substitution] {
  const { program, linker } = driver;
  const bin = writeStandIn(trial, dist);
  const folder = join(trial.scratch, 'driver');
  mkdirSync(folder);
  const args = harmless(driver, folder);
  const own = driver.hadResponseFile ? [responseFile(join(folder, 'arguments'), args)] : args;
  const advice = `give the command line of ld itself, which \`${basename(program)} -Wl,-v' shows`;

  let messages = '';
  for (const substitution of driver.isClang ? [BY_PATH] : [BY_FOLDER, BY_SPECS]) {
    // A gcc that looks past -B may have looked past the linker that it named, too.
    if (substitution === BY_SPECS) {
      const { ok, stdout } = run(program, [...own, '-Wl,--version']);
      if (ok && !stdout.split('\n').includes(versionLine))
        giveUp('linker-not-run', `${program} names ${linker} as its linker, and runs another`, [advice]);
    }
    const [before, after] = substitution(bin, basename(trial.launcher));
    const finished = run(program, [...before, ...own, ...after]);
    if (existsSync(outcomePath(trial))) return [JSON.parse(readFileSync(outcomePath(trial), 'utf8')), substitution];
    messages = finished.ok ? '' : finished.messages || 'it gave no reason';
  }
  if (messages) giveUp('link-fails', `${program} failed before it ran the linkers to compare`, [], messages);
  return giveUp('linker-not-run', `${program} did not run the linker that it was given, so nothing is proved`, [
    advice,
  ]);
}
