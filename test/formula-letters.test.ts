// Every letter of every relocation's formula has a meaning, and a value with which the formula comes to its result.

import { evaluate, glossaryEntry, lettersIn, lettersWithin } from '../src/explain/formulas';
import { knownAt, solve } from '../src/explain/letters';
import { Recorder } from '../src/explain/recorder';
import { FAMILY_NAMES } from '../src/targets/names';
import { inPlayground, sharedLibrary, TARGETS } from './support/every-target';
import { tsldOnly } from './support/harness';

const lettersOf = ({ letters }) => Object.fromEntries(letters.map(({ letter, value }) => [letter, value]));
const signed = (text) => (text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text));

function expectSumsToHold({ relocations, addressBits }) {
  const worked = relocations.filter(({ formula }) => formula !== undefined);
  expect(worked.length).toBeGreaterThan(0);
  for (const relocation of worked) {
    const { type, formula, letters, value } = relocation;
    const lacking = letters.filter((each) => !each.meaning || (!each.value && each.letter !== 'S'));
    const sum = evaluate(formula, (letter) => signed(lettersOf(relocation)[letter] ?? '0'));
    expect([type, lacking, Number(BigInt.asIntN(addressBits, sum))]).toEqual([type, [], value]);
  }
}

const walked = new Set();

test.each(TARGETS)('%s %s: each row of the table, and each relocation of a library', async (...target) => {
  const settled = jest.spyOn(Recorder.prototype, 'settled');
  const { outcome } = await sharedLibrary(...target);
  const rows = settled.mock.contexts.at(-1).inputs.target.relocations.table.filter(Boolean);
  settled.mockRestore();
  walked.add(rows[0].name);
  expect(rows.length).toBeGreaterThan(30);
  for (const { name, value } of rows) {
    // It throws for a word that is not in the glossary.
    evaluate(value.text, () => 0n);
    const known = value.known.map(({ text }) => ({ text, compute: () => 0 }));
    const values = knownAt({ S: 0, SHigh: 0, A: 0, AHigh: 0, P: 0, PHigh: 0, mode: 0 }, { known });
    solve(value.text, values, 0n);
    const letters = lettersIn(value.text).flatMap((letter) => [letter, ...lettersWithin(letter)]);
    const lacking = letters.filter((letter) => !values.has(letter) || !glossaryEntry(letter, name).meaning);
    expect([name, lacking]).toEqual([name, []]);
  }
  expectSumsToHold(outcome.record);

  // A letter that follows from the result must be true too: a GOT entry lies in the GOT.
  const { relocations, sections } = outcome.record;
  const got = sections.find(({ name }) => name === '.got');
  const entries = relocations.filter(
    ({ symbol, letters }) => symbol === 'general' && letters?.some(({ letter }) => letter[0] === 'G'),
  );
  expect(entries.length).toBeGreaterThan(0);
  for (const relocation of entries) {
    const values = lettersOf(relocation);
    const origin = values.GOT ?? outcome.record.symbols.find(({ name }) => name === '_GLOBAL_OFFSET_TABLE_')?.address;
    const named = Object.keys(values).find((letter) => /^G(OT)?\(/.test(letter));
    const offset = Number((named ? BigInt(values[named]) : signed(values.G) + BigInt(origin)) - BigInt(got.address));
    const isDescriptor = relocation.type.includes('TLSDESC');
    expect([relocation.type, isDescriptor || (offset >= 0 && offset < got.size)]).toEqual([relocation.type, true]);
  }
});

test('those were all the targets', () => {
  expect(walked.size).toBe(FAMILY_NAMES.length);
});

const ARM = `.syntax unified; .thumb; .thumb_func; .globl f; f: nop; blx g; .balign 4
  .arm; .type g, %function; .globl g; g: add r0, pc, #:pc_g0:(word - 8)
  .section .words, "a"; .globl word; word: .word f, f(GOT), word(GOTOFF)`;
const PLACES = 'SECTIONS { .text 0x100 : { *(.text) *(.words) } .got 0x800 : { *(.got.plt) *(.got) } }';

test('ARM’s T, Pa and GOT_ORG, in the record and from --explain', async () => {
  const c = { target: 'arm', files: { 'a.s': ARM }, asFlags: '-march=armv7-a' };
  const { record } = (await inPlayground(c, '', PLACES)).outcome;
  expectSumsToHold(record);
  expect(Object.fromEntries(record.relocations.map((each) => [each.type, lettersOf(each)]))).toEqual({
    R_ARM_THM_CALL: { S: '0x108', A: '-0x4', Pa: '0x100' },
    R_ARM_ALU_PC_G0: { S: '0x10c', A: '-0x8', T: '0x0', P: '0x108' },
    R_ARM_ABS32: { S: '0x100', A: '0x0', T: '0x1' },
    R_ARM_GOT_BREL: { 'GOT(S)': '0x80c', S: '0x100', A: '0x0', GOT_ORG: '0x800' },
    R_ARM_GOTOFF32: { S: '0x10c', A: '0x0', T: '0x0', GOT_ORG: '0x800' },
  });
  const { result } = await tsldOnly({ ...c, script: PLACES, args: '--explain=0x112' });
  expect(result.stdout.replace(/\s+/g, ' ')).toMatch(
    'R_ARM_GOT_BREL against `f` fills in 0x110: GOT(S) + A - GOT_ORG = 0x80c + 0x0 - 0x800 = 0xc. S 0x100 the address of `f`',
  );
  expect(result.stdout).toMatch(/^ {2}GOT_ORG +0x800 +the origin of the global offset table/m);
  expect(result.record?.relocations).toBeUndefined();
});

test('.TOC. is the symbol of that name', async () => {
  const { record } = (await sharedLibrary('ppc64le', '', '')).outcome;
  const { S } = record.relocations.find(({ symbol }) => symbol === '.TOC.');
  expect(lettersOf(record.relocations.find(({ formula }) => formula === 'S + A - .TOC.'))['.TOC.']).toBe(S);
});

test('an undefined symbol has no address, and a weak one says why it counts as 0', async () => {
  const c = { target: 'arm', files: { 'a.s': '.weak maybe; .word missing, maybe' } };
  const { record, stdout } = (await inPlayground(c, '--explain=0x100', PLACES)).outcome;
  expect(record.relocations.map(({ unresolved, letters }) => [unresolved, letters[0]])).toEqual([
    ['undefined', { letter: 'S', meaning: '`missing` is undefined, and has no address' }],
    ['weak', { letter: 'S', value: '0x0', meaning: '`maybe` is weak, and nothing defines it, so it counts as 0' }],
  ]);
  expect(stdout).toMatch(/fills in 0x100: \(S \+ A\) \| T\.\n {2}S +none +`missing` is undefined/);
});
