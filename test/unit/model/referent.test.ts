import { ABSOLUTE } from '../../../src/model/output-section';
import { Referent } from '../../../src/model/referent';
import { indexOf, linkedFiles } from '../../support/objects';

const SHARED = `
  .section .once, "aG", @progbits, once, comdat
  .long 0
copy: .long 0
  .section .rodata.str, "aMS", @progbits, 1`;

let first;
let second;
beforeAll(async () => {
  const sources = {
    'a.s': `${SHARED}\n.asciz "one", "two"\n.data\n.long 0\n.globl both\nboth: .long 0`,
    'b.s': `${SHARED}\n.asciz "two"\ntext: .asciz "one"\n.data\n.weak both, missing\nboth: .quad missing, both + 2\nfixed = 0x123456789`,
  };
  [first, second] = await linkedFiles('aarch64', sources, ['-Tdata=0x1fffffff0']);
});

const find = (name, addend = 0) => new Referent().ofSymbol(second, indexOf(second, name), addend);
const placeOf = ({ section, offset }) => [section.file.name, section.name, offset];

test('a global name leads to the definition that won, and the file still has its own', () => {
  const to = new Referent().ofRelocation(second.sectionNamed('.data'), 1);
  expect([to.global.name, ...placeOf(to)]).toEqual(['both', first.name, '.data', 6]);
  expect(placeOf(to.asStated(second, indexOf(second, 'both')))).toEqual([second.name, '.data', 0]);
  expect(to.global).toBeUndefined();
});

test('an address carries into its high half, and borrows from it', () => {
  const halves = (addend) => [find('both', addend).high, find('both', addend).low];
  expect([0, 12, -(2 ** 32)].flatMap(halves)).toEqual([1, 0xfffffff4, 2, 0, 0, 0xfffffff4]);
});

test('an absolute symbol has a section, and an undefined one or a damaged index has none', () => {
  const fixed = find('fixed');
  expect([fixed.section === ABSOLUTE, fixed.high, fixed.low]).toEqual([true, 1, 0x23456789]);
  expect([find('missing', 3).section, find('missing', 3).low]).toEqual([undefined, 3]);
  expect(fixed.ofSymbol(second, second.symbolCount).section).toBeUndefined();
});

test('in a merged section a label picks the piece, or else the addend does', () => {
  expect(placeOf(find('text', 5).followMerge())).toEqual([first.name, '.rodata.str', 5]);
  expect(placeOf(find('.rodata.str', 1).followMerge())).toEqual([first.name, '.rodata.str', 5]);
  expect(placeOf(find('.rodata.str', 5).followMerge())).toEqual([first.name, '.rodata.str', 1]);
});

test('a dropped duplicate leads on to the copy that is kept', () => {
  const to = find('copy');
  expect(to.section.discarded).toBe(true);
  expect([to.followCopy(), ...placeOf(to)]).toEqual([true, first.name, '.once', 4]);
  expect(to.followCopy()).toBe(false);
});
