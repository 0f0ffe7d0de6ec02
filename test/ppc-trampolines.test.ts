import { expectRefused, expectSame, runInQemu } from './support/harness';
import { EXIT } from './support/qemu';

const SCRIPT = `ENTRY(_start) SECTIONS {
  .text 0x10000000 : { *(.text) } .init : { *(.init) } .ram 0x40000000 : { *(.ram) } .data : { *(.data) } }`;

const FAR_CALLS = {
  'a.s': `.globl _start; _start: li 3, 0; bl add; bl add@plt; bl add+4; cmpwi 3, 31; beq done; trap`,
  'b.s': `.section .ram, "ax"; .globl add, done
    add: addi 3, 3, 5; addi 3, 3, 7; blr
    done: addi 3, 3, 11; ${EXIT.ppc}`,
};
const far = (more = {}) => ({ target: 'ppc', files: FAR_CALLS, script: SCRIPT, ...more });

describe('trampolines', () => {
  test('appear unasked when code is spread out, and lead to the right place', async () => {
    const { output } = await expectSame(far());
    expect(runInQemu(output, 'ppc').status).toBe(42);
  });

  test.each([
    { name: 'with -q', args: '-q' },
    { name: 'little-endian', asFlags: '-mlittle', args: '-m elf32lppc -q' },
    { name: 'position-independent', args: '-pie' },
  ])('$name', (c) => expectSame(far(c)));

  test('their relocations follow those of the code', () =>
    expectSame(far({ files: { ...FAR_CALLS, 'a.s': '.globl _start; _start: bl add; lis 3, add@ha' }, args: '-q' })));

  test('--no-relax forbids them', () =>
    expectRefused(far({ args: '--no-relax' }), 'relocation truncated to fit: R_PPC_REL24'));

  test('a far absolute address needs --relax', async () => {
    const c = { target: 'ppc', files: { 'a.s': '.globl _start; _start: bl rom' } };
    await expectRefused({ ...c, args: '--defsym rom=0xfff00000' }, 'R_PPC_REL24');
    await expectSame({ ...c, args: '--defsym rom=0xfff00000 --relax' });
  });

  test('in .init they are jumped over', async () => {
    const files = {
      'a.s': '.section .init, "ax"; .globl _start; _start: li 3, 0; bl add',
      'b.s': FAR_CALLS['b.s'],
      'c.s': `.section .init, "ax"; ${EXIT.ppc}`,
    };
    const { output } = await expectSame(far({ files }));
    expect(runInQemu(output, 'ppc').status).toBe(12);
  });

  test('one may push another branch out of reach', () =>
    expectSame({
      target: 'ppc',
      files: {
        'a.s': '.globl _start; _start: beq next',
        'b.s': 'bl rom; .skip 0x7ff4',
        'c.s': '.globl next; next: blr',
      },
      args: '--relax --defsym rom=0',
    }));

  test('a conditional branch that cannot reach the end of its section is refused', () =>
    expectRefused(
      far({ files: { ...FAR_CALLS, 'a.s': '.globl _start; _start: beq done; .skip 0x8000' } }),
      'R_PPC_REL14',
    ));

  test('-r --relax serves branches that are far from the end of their output section', () =>
    expectSame({
      target: 'ppc',
      files: {
        'a.s': 'beq elsewhere; bne elsewhere; bl elsewhere; beq later',
        'b.s': '.skip 0x8000; .globl later; later: blr',
      },
      args: '-r --relax',
    }));

  test('sections of code are rounded up to whole words', () =>
    expectSame({
      target: 'ppc',
      asFlags: '-mvle',
      files: { 'a.s': '.globl _start; _start: se_nop; se_nop; se_blr; .data; .byte 1, 2', 'b.s': 'se_blr; se_blr' },
      args: '--relax',
    }));
});

describe('--ppc476-workaround', () => {
  const atPageEnd = (instruction) => `b 1f; .balign 4096; .skip 4096 - 8; 1: nop; ${instruction}`;
  const text = `.globl _start, last; _start: li 3, 0
    ${atPageEnd('addi 3, 3, 40')}
    ${atPageEnd('lis 4, two@ha')}; lwz 4, two@l(4); add 3, 3, 4; cmpwi 3, 42
    ${atPageEnd('bne 2f')}
    ${atPageEnd('.reloc ., R_PPC_REL14_BRTAKEN, last; .long 0x40820000')}
    ${atPageEnd('b 2f')}; 2: b 3f
    ${atPageEnd('.long two')}
    .skip 0x8000; 3: ${EXIT.ppc}
    .data; two: .long 2`.replace('_start: li', '_start: last: li');
  const c = (args) => ({ target: 'ppc', files: { 'a.s': text, 'b.s': '.balign 256; blr' }, args });

  test('moves the last instruction of each page, and the program still runs', async () => {
    const { output } = await expectSame(c('--ppc476-workaround'));
    expect(runInQemu(output, 'ppc').status).toBe(42);
  });

  test.each([
    '--ppc476-workaround -q',
    '--ppc476-workaround -r',
    '--ppc476-workaround=0x2000',
    '--ppc476-workaround --no-ppc476-workaround',
  ])('%s', (args) => expectSame(c(args)));

  test('together with trampolines', () => {
    const files = { ...FAR_CALLS, 'a.s': `${FAR_CALLS['a.s']}; .skip 4096 - 36; nop` };
    return expectSame(far({ files, args: '--ppc476-workaround -q' }));
  });

  test.each(['1024', '5000', 'big'])('the page size %s is refused', (size) =>
    expectRefused(c(`--ppc476-workaround=${size}`), 'invalid pagesize'),
  );
});
