import { GNU_2_40 } from '../../../src/gnu/behaviours';
import { listingsOf } from '../../../src/passes/emit/map';
import { passesOf } from '../../support/passes';

const CASE = {
  target: 'arm',
  files: { 'a.s': '.section .a,"a"; .balign 16; .long 1' },
  script: `MEMORY { ROM : ORIGIN = 0x1004, LENGTH = 1K  RAM : ORIGIN = 0x8000, LENGTH = 1K }
    SECTIONS { .a : SUBALIGN(4) { *(.a) } >ROM }`,
  args: '--print-memory-usage',
};
const linkedWith = (behaviours) => passesOf(CASE, { changes: { gnu: { ...GNU_2_40, ...behaviours } } });

test.each([
  [false, 16, 0x1010n],
  [true, 4, 0x1004n],
])('subalignSetsAlignment: %s gives the section the alignment %i', async (subalignSetsAlignment, alignment, vma) => {
  const section = (await linkedWith({ subalignSetsAlignment })).placement.named('.a');
  expect([section.alignment, section.vma]).toEqual([alignment, vma]);
});

test.each(['GB', 'B'])('unitOfZero: an unused region holds 0 %s', async (unitOfZero) => {
  const { printed } = await listingsOf(await linkedWith({ unitOfZero }));
  expect(printed).toMatch(new RegExp(`RAM: +0 ${unitOfZero} +1 KB`));
});
