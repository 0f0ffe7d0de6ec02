// The option tables arranged for look-up, with the options of one emulation or, until that is known, of all.

import { ALL_LATER_OPTIONS } from '../gnu/later-options';
import { emulationHasRelro, FAMILY_NAMES, familyOfEmulation } from '../targets/names';
import { TARGET_OPTIONS } from '../targets/options';
import type { Action, Row } from './actions';
import { KEYWORDS } from './keywords';
import { FOR_SOME_TARGETS, GROUPS } from './table';

export interface Option {
  /** With its usual dashes. */
  spelling: string;
  value: 'none' | 'required' | 'optional';
  action: Action;
}

/** Options by their names without dashes. */
export interface Catalogue {
  letters: Map<string, Option>;
  words: Map<string, Option>;
  keywords: Map<string, Option>;
  /** The words of later releases than the chosen one. They match only in full, so as to spoil no abbreviation. */
  inFullOnly: Set<string>;
}

/** Takes a row's spelling apart: `-o --output=FILE` has two names and the placeholder `=FILE`. */
export function splitSpelling(spelling: string): { names: string[]; placeholder: string } {
  const end = spelling.search(/[=[]| [A-Z]|$/);
  const names = spelling.slice(0, end);
  return { names: names.includes(' ') ? names.split(' ') : [names], placeholder: spelling.slice(end) };
}

const withoutDashes = (name: string): string => name.slice(name[1] === '-' ? 2 : name[0] === '-' ? 1 : 0);

/** A target's option is passed on under its last name, for the target to interpret. */
function targetRow([spelling, help]: [string, string]): Row {
  const action: Action = ({ options }, value, given) => {
    const name = withoutDashes(splitSpelling(spelling).names.pop() as string);
    options.targetOptions.push(given ? { name, value } : { name });
  };
  return [spelling, help, action];
}

const catalogues = new Map<string, Catalogue>();

/** `added` is what the chosen release has beyond 2.40. */
export function catalogueOf(emulation: string | undefined, added = ALL_LATER_OPTIONS): Catalogue {
  const key = `${familyOfEmulation(emulation ?? '')} ${!emulation || emulationHasRelro(emulation)} ${added.length}`;
  const catalogue = catalogues.get(key) ?? compile(emulation, added);
  catalogues.set(key, catalogue);
  return catalogue;
}

function compile(emulation: string | undefined, added: readonly string[]): Catalogue {
  const family = familyOfEmulation(emulation ?? '');
  const inFullOnly = new Set(ALL_LATER_OPTIONS.filter((name) => !added.includes(name)));
  const catalogue: Catalogue = { letters: new Map(), words: new Map(), keywords: new Map(), inFullOnly };
  const add = (row: Row): void => {
    const { names, placeholder } = splitSpelling(row[0]);
    const value = placeholder === '' ? 'none' : placeholder[0] === '[' ? 'optional' : 'required';
    for (let i = 0; i < names.length; i++) {
      const spelling = names[i];
      const index =
        spelling[0] !== '-' ? catalogue.keywords : spelling.length === 2 ? catalogue.letters : catalogue.words;
      index.set(withoutDashes(spelling), { spelling, value, action: row[2] });
    }
  };
  for (const { rows } of GROUPS) rows.forEach(add);
  KEYWORDS.forEach(add);
  const targets = (family ? [family] : FAMILY_NAMES).map((name) => TARGET_OPTIONS[name]);
  for (const { options, keywords } of targets) [...options, ...keywords].map(targetRow).forEach(add);
  for (const name of FOR_SOME_TARGETS) {
    if (targets.some(({ shared }) => shared.includes(name))) continue;
    catalogue.words.delete(name);
    catalogue.keywords.delete(name);
    inFullOnly.delete(name);
  }
  // A release links in spite of a keyword that it lacks, so the keyword must have no effect there.
  for (const name of inFullOnly) catalogue.keywords.delete(name);
  if (emulation && !emulationHasRelro(emulation))
    for (const name of ['relro', 'norelro']) catalogue.keywords.delete(name);
  return catalogue;
}
