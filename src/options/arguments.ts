// Reads ld's command line. No general option parser can, because order matters and the syntax is
// ambiguous: a word takes one dash or two and may be cut short, while a letter may have its value
// joined to it. `-static` is a word and `-efoo` is `-e foo`. The rule is that a word is tried
// first, and only what starts no word is read as letters.

import { type Diagnostic, Diagnostics, fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import { nearest } from '../base/nearest';
import { type Release, releaseNamed } from '../gnu/releases';
import { defaultInputState, defaultOptions } from '../model/defaults';
import type { Options } from '../model/options';
import {
  emulationNames,
  emulationOfProgram,
  familyOfEmulation,
  familyOfOption,
  unsupportedNote,
} from '../targets/names';
import { TARGET_OPTIONS } from '../targets/options';
import { type Asks, refuseValue, type Scan } from './actions';
import { type Catalogue, catalogueOf, type Option } from './catalogue';
import { finishScan } from './effects';
import { foreignKeywordNote, foreignOptionNote } from './foreign';
import { expandResponseFiles } from './response-files';
import { OWN_OPTIONS, TWO_DASHES_ONLY } from './table';

export interface Request {
  options: Options;
  asks: Asks;
  warnings: Diagnostic[];
  /** If one was chosen. */
  release?: Release;
}

/** The arguments that are still to be read, last first, and what they are read by. */
interface Reader {
  rest: string[];
  catalogue: Catalogue;
  scan: Scan;
}

/**
 * `args` are byte strings. Reading ends at an option that prints and stops, such as `--help`.
 * `later` are read after them, where no option of `args` can take one for its value. `otherRelease` is asked if they
 * choose no release.
 */
export function parseArguments(
  args: string[],
  host: Host,
  programName?: string,
  later: string[] = [],
  otherRelease?: () => Release | undefined,
): Request {
  const diagnostics = new Diagnostics();
  const words = withoutFlavor(expandResponseFiles(args, host, diagnostics));
  const laterWords = expandResponseFiles(later, host, diagnostics);
  const options = defaultOptions();
  const release = chosenRelease(laterWords) ?? chosenRelease(words) ?? otherRelease?.();
  if (release) Object.assign(options, { gnu: release.behaviours, gnuVersion: release.name });
  const asks: Asks = { help: false, printBinDir: false, printSysroot: false };
  const emulation = chosenEmulation(laterWords) ?? chosenEmulation(words) ?? emulationOfProgram(programName ?? '');
  if (programName !== undefined) options.programName = programName;
  const scan: Scan = {
    options,
    asks,
    host,
    diagnostics,
    written: '',
    joined: false,
    state: defaultInputState(),
    pushedStates: [],
    openGroups: 0,
    warnUnresolved: false,
    lastSearchDirs: [],
  };
  const catalogue = catalogueOf(emulation, options.gnu.laterOptions);
  const reader: Reader = { rest: [], catalogue, scan };

  const stopped = (): boolean => asksNoLink(asks);
  for (const stretch of [words, laterWords]) {
    reader.rest = stretch.toReversed();
    while (reader.rest.length > 0 && !stopped()) readArgument(reader.rest.pop() as string, reader);
  }
  if (!stopped()) finishScan(scan);
  // GNU ld finds the sysroot before it reads anything else, so it may follow --print-sysroot.
  const sysroot = asks.printSysroot ? words.findLast((word) => word.startsWith('--sysroot=')) : undefined;
  if (sysroot) readArgument(sysroot, reader);
  return { options, asks, warnings: diagnostics.records, release };
}

export const asksNoLink = ({ help, printBinDir, printSysroot, stopResident, version }: Asks): boolean =>
  help || printBinDir || printSysroot || stopResident === true || version === '--version';

/** rustc takes a linker whose name it does not know for lld, and opens with the kind of command line that follows. */
function withoutFlavor(words: string[]): string[] {
  // A launcher puts its release before all that it is given.
  const at = words[0]?.startsWith('--gnu-version=') ? 1 : 0;
  if (words[at] !== '-flavor') return words;
  const flavor = words[at + 1] ?? fail('missing-option-value', '-flavor: missing argument');
  if (flavor !== 'gnu')
    refuseValue('unsupported -flavor', flavor, "tsld takes only GNU ld's command line, which is -flavor gnu");
  return words.toSpliced(at, 2);
}

/** The last `--gnu-version`. It is needed first, because it decides how the other options are read. */
function chosenRelease(words: string[]): Release | undefined {
  const read = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  const at = read.findLastIndex((word) => word === '--gnu-version' || word.startsWith('--gnu-version='));
  if (at < 0) return undefined;
  const name = read[at] === '--gnu-version' ? read[at + 1] : read[at].slice('--gnu-version='.length);
  return releaseNamed(name ?? fail('missing-option-value', '--gnu-version: missing argument'), '--gnu-version');
}

/** The last `-m`. It is needed first, because it decides which options exist. */
function chosenEmulation(words: string[]): string | undefined {
  const at = words.findLastIndex((word) => word.startsWith('-m'));
  if (at < 0) return undefined;
  const name = words[at].slice(2) || words[at + 1];
  if (name === undefined) fail('missing-option-value', 'missing argument to -m');
  if (familyOfEmulation(name)) return name;
  return fail('unknown-emulation', `unrecognised emulation mode: ${name}`, {
    notes: [
      unsupportedNote(name) ?? foreignOptionNote(words[at]) ?? `Supported emulations: ${emulationNames().join(' ')}`,
    ],
  });
}

function readArgument(argument: string, reader: Reader): void {
  const { rest, catalogue, scan } = reader;
  if (argument[0] !== '-' || argument === '-') {
    scan.options.steps.push({ kind: 'file', name: argument, state: scan.state });
  } else if (argument === '--') {
    if (rest.length > 0) scan.diagnostics.info('ignored-option', "the arguments after `--' are ignored, as in GNU ld");
    rest.length = 0;
  } else if (argument === '-G' && !/^\d/.test(rest[rest.length - 1] ?? '')) {
    readArgument('-shared', reader);
  } else if (argument[1] === 'l' || (argument.length === 2 && catalogue.letters.has(argument[1]))) {
    // A library may have any name, so `-l` never starts a word.
    readLetters(argument, reader);
  } else if (!readWord(argument, reader)) {
    readLetters(argument, reader);
  }
}

/** The options that `name` spells or starts. */
export function wordsMatching(name: string, twoDashes: boolean, { words, letters, inFullOnly }: Catalogue): Option[] {
  const ordinary = (word: string): boolean => !TWO_DASHES_ONLY.includes(word) && !OWN_OPTIONS.includes(word);
  const exact = words.get(name);
  // To a release that lacks it, `-error-execstack` names an entry point.
  const isLetterAndValue = inFullOnly.has(name) && letters.get(name[0])?.value === 'required';
  if (exact && (twoDashes || (ordinary(name) && !isLetterAndValue))) return [exact];
  const starting = [...words.keys()].filter((word) => word.startsWith(name) && !inFullOnly.has(word));
  const first = starting.filter(ordinary);
  // The words that need two dashes are a second choice: `--out` is `--out-implib`, not `--output`.
  const second = twoDashes && first.length !== 1 ? starting.filter((word) => TWO_DASHES_ONLY.includes(word)) : [];
  return (second.length === 1 ? second : [...first, ...second]).map((word) => words.get(word) as Option);
}

/** Returns false if the argument starts no word. */
function readWord(argument: string, reader: Reader): boolean {
  const twoDashes = argument[1] === '-';
  const equals = argument.indexOf('=');
  const written = equals < 0 ? argument : argument.slice(0, equals);
  const matches = wordsMatching(written.slice(twoDashes ? 2 : 1), twoDashes, reader.catalogue);
  if (matches.length === 0) return false;
  if (matches.length > 1) {
    const choices = matches.map(({ spelling }) => spelling);
    refuse(
      argument,
      `it is ambiguous: it starts ${choices.slice(0, 8).join(', ')}${choices.length > 8 ? ' and more' : ''}`,
    );
  }
  const [option] = matches;
  if (equals >= 0 && option.value === 'none') {
    refuse(argument, foreignOptionNote(argument) ?? `${option.spelling} takes no value`);
  }
  reader.scan.joined = equals >= 0;
  apply(option, written, equals < 0 ? undefined : argument.slice(equals + 1), reader);
  return true;
}

function readLetters(argument: string, reader: Reader): void {
  for (let at = 1; at < argument.length; at++) {
    const letter = argument[at];
    const option = reader.catalogue.letters.get(letter);
    const more = argument.slice(at + 1);
    const grouped = letter !== argument[1];
    // A misspelt word must not pass as a run of letters: `-rpth` is not `-r -p -t -h`.
    if (!option || (more && (letter === 'r' || letter === 'i')) || (grouped && option.value !== 'none')) {
      refuseUnknown(argument, reader.catalogue);
    }
    if (grouped) {
      reader.scan.diagnostics.warn('grouped-options', `grouped short command line options are deprecated: ${argument}`);
    }
    if (option.value !== 'none') {
      apply(option, `-${letter}`, more || undefined, reader);
      return;
    }
    apply(option, `-${letter}`, undefined, reader);
  }
}

function apply(option: Option, written: string, joinedValue: string | undefined, reader: Reader): void {
  let value = joinedValue;
  if (option.value === 'required')
    value ??= reader.rest.pop() ?? fail('missing-option-value', `${written}: missing argument`);
  reader.scan.written = written;
  if (option.spelling === '-z') readKeyword(value as string, reader);
  else option.action(reader.scan, value ?? '', value !== undefined);
}

function readKeyword(text: string, { catalogue, scan }: Reader): void {
  const name = text.split('=', 1)[0];
  const given = name !== text;
  const keyword = catalogue.keywords.get(name);
  scan.written = `-z ${name}`;
  if (keyword && keyword.value !== (given ? 'none' : 'required')) {
    keyword.action(scan, text.slice(name.length + 1), given);
    return;
  }
  // A keyword of another emulation is no slip of the pen.
  const near = catalogueOf(undefined).keywords.has(name) ? undefined : nearest(name, catalogue.keywords.keys());
  const note = keyword
    ? `-z ${name} takes ${given ? 'no value' : "a value, after `='"}`
    : (foreignKeywordNote(name, catalogue.inFullOnly.has(name)) ?? (near && `did you mean \`-z ${near}'?`));
  scan.diagnostics.warn('unknown-keyword', `-z ${text} ignored`, { notes: note ? [note] : [] });
}

function refuse(argument: string, note: string): never {
  fail('unknown-option', `unrecognized option '${argument}'`, { notes: [note] });
}

function refuseUnknown(argument: string, { words }: Catalogue): never {
  const name = argument.replace(/^--?|=.*/gs, '');
  const family = words.has(name) ? undefined : familyOfOption(name);
  if (family) refuse(argument, `it is an option for ${TARGET_OPTIONS[family].title}, which is not this link's target`);
  const foreign = foreignOptionNote(argument);
  if (foreign) refuse(argument, foreign);
  if (argument.startsWith('-Wl,'))
    refuse(argument, '-Wl, is for gcc: give the linker the words after it, without commas');
  // Any short word is within two slips of `-dc` or `-EB`.
  const candidates = [...words.keys()].filter((word) => word.length > 2);
  const near = words.get(nearest(name, candidates) ?? '');
  refuse(argument, near ? `did you mean '${near.spelling}'?` : 'use the --help option for usage information');
}
