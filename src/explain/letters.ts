// The value of each letter of a formula, as one relocation was worked out.
//
// The engine holds S, A and P. Most other letters are inside a row's arithmetic, and asking for one again might make a
// GOT entry or repeat a warning. But a formula only adds and subtracts them, so the last one follows from the result.
// A formula with more than one tells the others: see `Formula.known`.

import { joinHalves } from '../base/bytes';
import type { Formula } from '../model/relocation-kinds';
import type { Site } from '../model/site';
import { evaluate, glossaryEntry, lettersIn, lettersWithin, PAGE, signedHex } from './formulas';
import type { RecordLetter, RecordRelocation } from './record';
import { code } from './words/phrases';

export type Values = Map<string, bigint>;

/** What the relocation named, before the target chose another destination for it. */
export interface Named extends Pick<RecordRelocation, 'type' | 'symbol' | 'unresolved'> {
  S: bigint;
  A: bigint;
}

const UNRESOLVED = {
  undefined: 'is undefined, and has no address',
  weak: 'is weak, and nothing defines it',
  shared: 'has no address in this link: the loader finds it',
};

export function knownAt(site: Site, { known }: Pick<Formula, 'known'>): Values {
  const P = joinHalves(site.P, site.PHigh);
  return new Map([
    ['S', joinHalves(site.S, site.SHigh)],
    ['A', joinHalves(site.A, site.AHigh)],
    ['P', P],
    ['Pa', P & ~3n],
    ['T', BigInt(site.mode & 1)],
    ...known.map(({ text, compute, high }) => [text, joinHalves(compute(site), high?.(site) ?? 0)] as const),
  ]);
}

/** Adds the one letter that is missing, if it is a term of the sum. */
export function solve(formula: string, values: Values, result: bigint): void {
  const missing = lettersIn(formula).filter((letter) => !values.has(letter));
  if (missing.length !== 1) return;
  const [rest, withOne] = [0n, 1n].map((guess) => evaluate(formula, (letter) => values.get(letter) ?? guess));
  const sign = withOne - rest;
  if (sign === 1n || sign === -1n) values.set(missing[0], (result - rest) * sign);
}

function symbolLetter({ symbol, unresolved, S: own }: Named, S: bigint): Omit<RecordLetter, 'letter'> {
  const name = code(symbol);
  const value = signedHex(S);
  if (unresolved && S === 0n) {
    const meaning = `${name} ${UNRESOLVED[unresolved]}`;
    return unresolved === 'weak' ? { value, meaning: `${meaning}, so it counts as 0` } : { meaning };
  }
  if (unresolved === 'weak') return { value, meaning: `what stands in for ${name}, which ${UNRESOLVED.weak}` };
  if (S !== own)
    return { value, meaning: `not the address of ${name} itself, but of what the linker uses to reach it` };
  return { value, meaning: symbol === '' ? 'there is no symbol' : `the address of ${name}` };
}

export function describeLetters(
  formula: string,
  values: Values,
  result: bigint,
  named: Named,
  bits: number,
): RecordLetter[] {
  const outer = lettersIn(formula);
  // A sum with an undefined symbol in it means nothing, and nor would what followed from it. Its GOT entry is real.
  if (named.unresolved !== 'undefined' || outer.some((letter) => /^G(OT)?\(|^G$/.test(letter)))
    solve(formula, values, result);
  const describe = (letter: string): RecordLetter => {
    // A target may aim the site at a GOT entry. Inside the entry's name, S and A are still the symbol's.
    const isInner = !outer.includes(letter) && (letter === 'S' || letter === 'A');
    const value = isInner ? named[letter] : values.get(letter);
    if (letter === 'S') return { letter, ...symbolLetter(named, BigInt.asUintN(bits, value!)) };
    const { meaning, isOffset } = glossaryEntry(letter, named.type);
    if (value === undefined) return { letter, meaning };
    return { letter, value: signedHex((isOffset ? BigInt.asIntN : BigInt.asUintN)(bits, value)), meaning };
  };
  const page = (letter: string, inside: string): RecordLetter => {
    const isKnown = lettersIn(inside).every((each) => describe(each).value !== undefined);
    const value = isKnown ? evaluate(letter, (each) => values.get(each)!) : undefined;
    const meaning = `the start of the 4 KiB page that holds ${code(inside)}`;
    return { letter, ...(value !== undefined && { value: signedHex(BigInt.asUintN(bits, value)) }), meaning };
  };
  const pages = formula.split(' - ').filter((term) => term.startsWith(PAGE));
  return [
    ...[...new Set(outer.flatMap((letter) => [...lettersWithin(letter), letter]))].map(describe),
    ...pages.map((term) => page(term, term.slice(PAGE.length + 1, -1))),
  ];
}
