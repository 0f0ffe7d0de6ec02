// What `--explain` says of the relocations that fill in an address, and the words that the playground shares with it.

import { lettersIn, signedHex, substituted } from '../formulas';
import type { Page } from '../page';
import type { LinkRecord, RecordRelocation } from '../record';
import { code } from '../words/phrases';

/** The formula, then with numbers, then its result. A step that says nothing new, or has no meaning, is left out. */
export function stepsOf({ addressBits }: LinkRecord, relocation: RecordRelocation): string[] {
  const { formula = '', letters = [], exact, value } = relocation;
  // The `S` in `GOT(S)` only names the entry, which has an address even if the symbol has none.
  const terms = lettersIn(formula);
  if (value === undefined || letters.some((each) => !each.value && terms.includes(each.letter))) return [formula];
  const sum = BigInt.asIntN(64, BigInt(exact?.value ?? value));
  const numbers = substituted(formula, letters);
  // A distance has a sign, and an address has none.
  const isDistance = formula.includes('-') || /^\(?-/.test(numbers);
  const result = signedHex(isDistance ? sum : BigInt.asUintN(addressBits, sum));
  return numbers === `(${result})` ? [formula, result] : [...new Set([formula, numbers, result])];
}

export function printRelocations(record: LinkRecord, page: Page, address: bigint): void {
  for (const relocation of record.relocations ?? []) {
    const { P, type, symbol, formula, letters = [], part, before, after } = relocation;
    if (!isNear(address, BigInt(P), before.length / 2) || formula === undefined || formula === '0') continue;
    const against = symbol && ` against ${code(symbol)}`;
    page.paragraph(`The relocation ${type}${against} fills in ${P}: ${stepsOf(record, relocation).join(' = ')}.`);
    const values = letters.map(({ value }) => value ?? 'none');
    const [left, middle] = [letters.map(({ letter }) => letter), values].map((column) =>
      Math.max(...column.map(({ length }) => length)),
    );
    letters.forEach(({ letter, meaning }, i) => {
      page.paragraph(meaning, `  ${letter.padEnd(left)}  ${values[i].padEnd(middle)}  `);
    });
    if (part) page.paragraph(`What is kept is ${part.text}: ${signedHex(part.value)}.`, '  ');
    page.paragraph(`The bytes were ${before}, and are ${after}.`, '  ');
  }
}

/** The place holds the address, or is the second half of a word that starts there, as in a big-endian instruction. */
export const isNear = (address: bigint, P: bigint, size: number): boolean =>
  address < P + BigInt(size) && (address >= P || (size === 2 && (P & 3n) === 2n && address === P - 2n));
