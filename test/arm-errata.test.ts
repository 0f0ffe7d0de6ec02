import { readFileSync } from 'node:fs';
import { expectSame, runInQemu, tsldOnly } from './support/harness';
import { EXIT } from './support/qemu';

const start = (arch, state) =>
  `.syntax unified; .arch ${arch}; .${state}; .global _start; .type _start, %function; _start:\n`;
const one = (source, args, more = {}) => ({ target: 'arm', files: { 'a.s': source }, args, ...more });

describe('Cortex-A8', () => {
  /** A page that has a function at its start, and ends with a branch to it. */
  const page = (i, branch, state = 'thumb', global = false) =>
    `.balign 4096; .${state}; ${global ? `.global to${i};` : ''} .type to${i}, %function; to${i}: bx lr
     .thumb; .balign 2048; .rept 1021; nop; .endr; add.w r0, r0, #1; ${branch} to${i}\n`;
  const hazards = [false, true].flatMap((global, i) => [
    page(`a${i}`, 'b.w', 'thumb', global),
    page(`b${i}`, 'bne.w', 'thumb', global),
    page(`c${i}`, 'bl', 'thumb', global),
    page(`d${i}`, 'blx', 'arm', global),
    page(`e${i}`, 'bl', 'arm', global),
  ]);

  test.each([
    ['armv7-a', '', true],
    ['armv7-a', '--no-fix-cortex-a8', false],
    ['armv7-r', '', false],
    ['armv7-r', '--fix-cortex-a8', true],
  ])('%s %s', async (arch, args, fixed) => {
    const { folder } = await expectSame(one(`${start(arch, 'thumb')}nop\n${hazards.join('')}.space 4096`, args));
    expect(readFileSync(`${folder}/out.map`, 'latin1').includes('.text.__stub')).toBe(fixed);
  });

  test('big-endian code is fixed on request', async () => {
    const { folder } = await tsldOnly(
      one(`${start('armv7-a', 'thumb')}nop\n${hazards[0]}`, '-EB --be8 --fix-cortex-a8', { asFlags: '-EB' }),
    );
    expect(readFileSync(`${folder}/out.map`, 'latin1')).toContain('.text.__stub');
  });

  test('a call to a missing weak function stays a NOP', async () => {
    const source = `${start('armv7-a', 'thumb')}.weak absent; .rept 2045; nop; .endr; mov.w r0, #9; bl absent; mov r7, #1; svc 0`;
    const { output } = await tsldOnly(one(source, ''));
    expect(runInQemu(output, 'arm-linux').status).toBe(9);
  });
});

describe('VFP11', () => {
  const source = `${start('armv6', 'arm')}.fpu vfpv2
    vmla.f32 s0, s1, s2; vldr s1, [r0]; nop
    vmuleq.f64 d0, d1, d2; nop; vmov s4, r0; nop
    vdiv.f32 s3, s4, s5; vldmia r0, {s2-s4}; nop
    vadd.f32 s0, s1, s2; vadd.f32 s3, s0, s4; nop; nop
    vcvt.f32.f64 s0, d3; vmov d3, r0, r1; nop
    vsub.f64 d4, d5, d6; vsqrt.f64 d5, d0; bx lr`;

  test.each(['none', 'scalar', 'vector'])('%s', (mode) => expectSame(one(source, `--vfp11-denorm-fix=${mode}`)));
  test('a veneer out of reach is reported', async () => {
    const script = 'SECTIONS { .text : { *(.text) } .far 0x8000000 : { *(.vfp11_veneer) } }';
    const { result } = await tsldOnly(one(source, '--vfp11-denorm-fix=scalar', { script }));
    expect(result.diagnostics[0].text).toContain('cannot create VFP11 veneer');
  });

  test('BE8', () => expectSame(one(source, '--vfp11-denorm-fix=scalar -EB --be8', { asFlags: '-EB' })));
});

describe('STM32L4xx', () => {
  const lists = ['r1-r9', 'r0-r8', 'r1-r8, pc', 'r0-r9, pc', 'r2-r12, lr', 'r1-r4', 'r1-r3, pc'];
  const loads = ['ldmia', 'ldmdb'].flatMap((op) => [
    ...lists.flatMap((list) => [`${op}.w r0, {${list}}`, `${op}.w r9, {${list}}`, `${op}.w sp!, {${list}}`]),
  ]);
  const source = `${start('armv7e-m', 'thumb')}.fpu fpv4-sp-d16\n${loads.join('\n')}
    vldmia r0, {s1-s31}; vldmia r1!, {s0-s8}; vldmdb r2!, {d2-d12}; vpop {s0-s3}
    it eq; ldmiaeq r0, {r1-r9}`;

  test.each(['', '=all', '=none'])('--fix-stm32l4xx-629360%s', (mode) =>
    expectSame(one(source, `--fix-stm32l4xx-629360${mode}`)),
  );

  test('a load inside an IT block is reported', async () => {
    const c = one(`${start('armv7e-m', 'thumb')}itt eq; ldmiaeq r0, {r1-r9}; nopeq`, '--fix-stm32l4xx-629360');
    const { result } = await expectSame(c);
    expect(result.diagnostics[0].text).toContain('non-last IT block instruction');
  });

  const sum = `.section .vectors, "a"; .word 0x20001000, _start; .text\n${start('armv7e-m', 'thumb')}ldr r0, =table; ldmia r0, {r1-r9}; add r0, r1, r9; ${EXIT.cortexM}
    table: .word 1, 2, 3, 4, 5, 6, 7, 8, 9`;

  test('a split load gives the same values', async () => {
    const { output } = await expectSame(
      one(sum, '--fix-stm32l4xx-629360', { script: 'SECTIONS { .text : { *(.vectors) *(.text*) } }' }),
    );
    expect(runInQemu(output, 'cortex-m4').status).toBe(10);
  });
});
