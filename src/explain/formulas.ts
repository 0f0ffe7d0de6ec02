// Reads a relocation's formula as the ABIs write it, `((S + A) | T) - GOT_ORG`, and says what its letters mean.
//
// A letter is anything that stands for one number. Some have brackets of their own, as `GOT(S)` has, so the glossary
// below decides where one ends. A target that brings a new letter adds a row here, and a test sees that it has.

import { type Meaning, OWN_MEANINGS } from '../targets/letters';

const entryFor = (what: string): Meaning => [`the address of the GOT entry that holds ${what}`];
const entriesFor = (what: string): Meaning => [`the address of the pair of GOT entries that ${what}`];

const ADDRESS_ENTRY = entryFor('the symbol’s address');
const PAIR = entriesFor('give `__tls_get_addr` the variable’s module and offset');
const MODULE = entriesFor('give `__tls_get_addr` this module, and the offset 0');
const FROM_THREAD = 'the variable’s distance from the thread pointer';
const IN_BLOCK = 'the variable’s offset in its module’s thread-local block';
const THREAD_POINTER: Meaning = [
  'where the thread pointer would be, if the thread-local block stayed where it is linked',
];
const BLOCK = 'the start of this module’s thread-local block';

const GLOSSARY: Record<string, Meaning> = {
  S: ['the address of the symbol'],
  A: ['the addend, a constant that comes with the relocation', 'offset'],
  P: ['the address of the place that is filled in'],
  Pa: ['`P` rounded down to a word, as Thumb code reads the PC'],
  T: ['1 if the symbol is a Thumb function, and else 0'],
  V: ['what the place held before', 'offset'],
  Z: ['the size of the symbol'],
  R: ['the symbol’s offset in its output section', 'offset'],
  'B(S)': ['the start of the symbol’s output section, which stands for the static base'],
  'AUIPC(S)': ['the distance that the `auipc` at `S` is for, of which that holds the high part', 'offset'],

  GP: ['the global pointer, `__global_pointer$`, which start-up code puts in `gp`'],
  base: ['the base of the small data area, which r13, r2 or r0 stands for'],
  pointer: ['the address of a word in the small data area, which the linker fills with the symbol’s address'],
  TOC: ['the base of the table of contents, 0x8000 into the symbol’s section'],
  '.TOC.': ['the TOC pointer, which r2 holds: 0x8000 into this code’s table of contents'],

  GOT: ['the address of the global offset table'],
  GOT_ORG: ['the origin of the global offset table: the start of the output section that holds `.got`'],
  'GOT(S)': ['the address of the symbol’s entry in the global offset table'],
  G: ['the offset of the symbol’s entry in the global offset table', 'offset'],
  'G(GDAT(S))': ADDRESS_ENTRY,
  L: ['the address of the symbol’s entry in the PLT'],

  TLS: [BLOCK],
  dtv: [`0x8000 past ${BLOCK}, where \`__tls_get_addr\` counts from`],
  tp: THREAD_POINTER,
  TP: THREAD_POINTER,
  'TPREL(S + A)': [FROM_THREAD, 'offset'],
  '(S + A)@tprel': [FROM_THREAD, 'offset'],
  'DTPREL(S + A)': [IN_BLOCK, 'offset'],
  '(S + A)@dtprel': [`${IN_BLOCK}, less 0x8000`, 'offset'],
  'G(GTPREL(S))': entryFor(FROM_THREAD),
  'G(S + A - tp)': entryFor(FROM_THREAD),
  'G(S + A - dtv)': entryFor(`${IN_BLOCK}, less 0x8000`),
  'G(GTLSIDX(S))': PAIR,
  'G(module, offset)': PAIR,
  'G(GLDM(S))': MODULE,
  'G(module, 0)': MODULE,
  'G(GTLSDESC(S))': entriesFor('are the variable’s descriptor: a function, and its argument'),
  'TLSDESC(S)': ['the distance to the variable’s descriptor, or what the relaxed code needs in its place', 'offset'],
};

/** AArch64's `Page(x)`, the only function. */
export const PAGE = 'Page';

const escaped = (text: string): string => text.replace(/[().+]/g, '\\$&');
const LETTERS = Object.keys(GLOSSARY).sort((a, b) => b.length - a.length);
const LETTER = new RegExp(`(?<!\\w)(?:${LETTERS.map(escaped).join('|')})(?!\\w)`, 'g');
const TOKEN = new RegExp(`${LETTER.source}|\\w+|\\S`, 'g');

export function glossaryEntry(letter: string, type: string): { meaning: string; isOffset: boolean } {
  const own = OWN_MEANINGS.find(([prefix, its]) => its === letter && type.startsWith(prefix));
  const [meaning, kind] = own ? [own[2], own[3]] : GLOSSARY[letter];
  return { meaning, isOffset: kind === 'offset' };
}

/** Each once, in order. */
export const lettersIn = (formula: string): string[] => [...new Set(formula.match(LETTER))];

/** Those inside a letter's own brackets: `S`, `A` and `tp` of `G(S + A - tp)`. */
export const lettersWithin = (letter: string): string[] =>
  letter.includes('(') ? [...new Set(letter.match(/\b(S|A|tp|dtv)\b/g))] : [];

/** The formula with numbers for letters. One that has no value stays. */
export const substituted = (formula: string, values: readonly { letter: string; value?: string }[]): string =>
  formula.replace(LETTER, (letter) => {
    const value = values.find((each) => each.letter === letter)?.value ?? letter;
    return value.startsWith('-') ? `(${value})` : value;
  });

/** Operators have no order here, since the ABIs write brackets wherever it matters. Throws for a word that is no letter. */
export function evaluate(formula: string, valueFor: (letter: string) => bigint): bigint {
  const tokens = [...formula.match(TOKEN)!];
  function operand(): bigint {
    const token = tokens.shift()!;
    if (token === '(') return sum();
    if (token === PAGE) return operand() & ~0xfffn;
    return Object.hasOwn(GLOSSARY, token) ? valueFor(token) : BigInt(token);
  }
  function sum(): bigint {
    let value = operand();
    for (let sign = tokens.shift(); sign !== undefined && sign !== ')'; sign = tokens.shift()) {
      const right = operand();
      value = sign === '+' ? value + right : sign === '-' ? value - right : value | right;
    }
    return value;
  }
  return sum();
}

export const signedHex = (value: number | bigint): string =>
  `${value < 0 ? '-' : ''}0x${(value < 0 ? -value : value).toString(16)}`;
