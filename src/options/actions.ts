// What the rows of the option tables are made of: the state of a command line that is being read,
// and small functions that change it.

import { type Diagnostics, fail } from '../base/diagnostic';
import type { Host } from '../base/host';
import type { DynamicOptions, InputState, Options, Step } from '../model/options';
import { leadingInteger } from '../script/words';

/** What the command line asks for besides a link. */
export interface Asks {
  help: boolean;
  /** `-v` and `-V` go on to link if there are inputs. */
  version?: '-v' | '-V' | '--version';
  printBinDir: boolean;
  printSysroot: boolean;
  stopResident?: boolean;
  watch?: boolean;
  diagnosticsFormat?: 'text' | 'json';
}

export interface Scan {
  readonly options: Options;
  readonly asks: Asks;
  readonly host: Host;
  readonly diagnostics: Diagnostics;
  /** The option being read, as it was written, for messages. */
  written: string;
  /** Its value came after `=`. */
  joined: boolean;
  /** Replaced, never changed, so that steps can share it. */
  state: InputState;
  readonly pushedStates: InputState[];
  openGroups: number;
  warnUnresolved: boolean;
  /** From `-Y`: searched after every `-L`. */
  lastSearchDirs: string[];
}

/** `value` is empty when the option has none; `given` tells an absent value from an empty one. */
export type Action = (scan: Scan, value: string, given: boolean) => void;

/**
 * A spelling lists an option's names and then its value: `-o --output=FILE`, `-m EMULATION`, or
 * `--unique[=SECTION]` for a value that may be left out.
 */
export type Row = [spelling: string, help: string, action: Action];

export interface Group {
  title: string;
  rows: Row[];
}

type KeysOf<Type, Value> = { [Key in keyof Type]-?: Type[Key] extends Value ? Key : never }[keyof Type];

export const set =
  (fields: Partial<Options>): Action =>
  (scan) =>
    Object.assign(scan.options, fields);

export const setDynamic =
  (fields: Partial<DynamicOptions>): Action =>
  (scan) =>
    Object.assign(scan.options.dynamic, fields);

export const store =
  (key: KeysOf<Options, string | undefined>): Action =>
  (scan, value) =>
    Object.assign(scan.options, { [key]: value });

export const storeDynamic =
  (key: KeysOf<DynamicOptions, string | false | undefined>): Action =>
  (scan, value) =>
    Object.assign(scan.options.dynamic, { [key]: value });

export const append =
  (key: KeysOf<Options, string[]>): Action =>
  (scan, value) =>
    scan.options[key].push(value);

export const appendDynamic =
  (key: Exclude<KeysOf<DynamicOptions, string[]>, 'dynamicListPresets'>): Action =>
  (scan, value) =>
    scan.options.dynamic[key].push(value);

export const setState =
  (fields: Partial<InputState>): Action =>
  (scan) => {
    scan.state = { ...scan.state, ...fields };
  };

export const step =
  (make: (value: string, scan: Scan) => Step): Action =>
  (scan, value) =>
    scan.options.steps.push(make(value, scan));

/** An action that sets fields computed from the value. */
export const derive =
  (make: (value: string, scan: Scan, given: boolean) => Partial<Options>): Action =>
  (scan, value, given) =>
    Object.assign(scan.options, make(value, scan, given));

export const both =
  (first: Action, second: Action): Action =>
  (scan, value, given) => {
    first(scan, value, given);
    second(scan, value, given);
  };

export const noEffect: Action = () => {};

export const unsupported: Action = (scan) =>
  fail('unsupported-option', `${scan.written} is not supported`, {
    notes: ['it would change the output, so it cannot be ignored'],
  });

export function refuseValue(problem: string, value: string, cure: string): never {
  fail('bad-option-value', `${problem} \`${value}'`, { notes: [cure] });
}

export function oneOf<const Choice extends string>(value: string, choices: Choice[], problem: string): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  return refuseValue(problem, value, `the choices are ${choices.join(', ')}`);
}

/** A whole number as C reads it: `0x` for hexadecimal and `0` for octal, unless `base` is 16. */
export function integer(text: string, problem = 'invalid number', base = 0): bigint {
  const digits = text.replace(/^\s*[-+]?/, '');
  const { value, length } = leadingInteger(digits, base);
  if (length < digits.length || (length === 0 && text !== '')) {
    const cure = base === 16 ? 'an address is hexadecimal, with or without 0x' : 'write it in decimal, or with 0x';
    refuseValue(problem, text, `${cure}, and with no unit`);
  }
  return BigInt.asUintN(64, text.includes('-') ? -value : value);
}

/** For the values in which GNU ld overlooks whatever follows the digits. */
export const lenientInteger = (text: string): number => Number(leadingInteger(text, 0).value);
