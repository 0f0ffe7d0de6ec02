import { readFileSync } from 'node:fs';
import { expectRefused, expectSame, gnuOnly, prepare, runInQemu, tsldOnly } from './support/harness';
import { EXIT } from './support/qemu';

const arm = (arch, body) =>
  `.syntax unified; .arch ${arch}; .arm; .global _start; .type _start, %function; _start:\n${body}`;
const thumb = (arch, body) => `.syntax unified; .arch ${arch}; .thumb; .global _start; .thumb_func; _start:\n${body}`;
const one = (source, args = '', more = {}) => ({ target: 'arm', files: { 'a.s': source }, args, ...more });

const CALLEES = `
  .section .text.callees, "ax"
  .global armf, thumbf, odd, untyped, word
  .arm; .type armf, %function; armf: bx lr
  untyped: bx lr
  .thumb; .thumb_func; thumbf: bx lr
  .thumb_func; odd: bx lr
  .data; word: .word 1`;

const TARGETS = arm('armv7-a', `.word word(target1), thumbf(target1), word(target2)\n${CALLEES}`);
const WEAK = '.weak absent; bl absent; b.w absent';
const STRINGS = `.section .rodata.str1.1, "aMS", %progbits, 1; .asciz "one"; .asciz "one"; .Ltwo: .asciz "two"`;

const SAME = {
  'data words carry the Thumb bit': one(arm('armv7-a', `.word armf, thumbf + 4, thumbf - ., untyped\n${CALLEES}`)),
  'the NOI forms do not': one(
    arm(
      'armv7-a',
      `.reloc ., R_ARM_ABS32_NOI, thumbf; .word 0; .reloc ., R_ARM_REL32_NOI, thumbf; .word 0\n${CALLEES}`,
    ),
  ),
  'bytes and halves': one(
    arm('armv7-a', '.byte small, small + 1; .short large'),
    '--defsym small=0xfe --defsym large=0xffff',
  ),
  'PREL31 keeps the top bit': one(arm('armv7-a', `.reloc ., R_ARM_PREL31, thumbf; .word 0x80000000\n${CALLEES}`)),
  TARGET1: one(TARGETS),
  '--target1-rel': one(TARGETS, '--target1-rel'),
  '--target2=abs': one(TARGETS, '--target2=abs'),
  '--target2=got-rel': one(TARGETS, '--target2=got-rel'),
  ...Object.fromEntries(
    Object.entries({ ARM: arm, Thumb: thumb }).flatMap(([state, code]) => [
      [
        `MOVW and MOVT in ${state}`,
        one(
          code(
            'armv7-a',
            `movw r0, #:lower16:thumbf; movt r0, #:upper16:thumbf; movw r1, #:lower16:word - 8; movt r1, #:upper16:word - 8
             movw r2, #:lower16:word - .; movt r2, #:upper16:word - .
             movw r3, #:lower16:.Ltwo; movt r3, #:upper16:.Ltwo\n${CALLEES}\n${STRINGS}`,
          ),
          '-Tdata=0x9abcdef0',
        ),
      ],
      [
        `BL and BLX from ${state}`,
        one(code('armv7-a', `bl armf; bl thumbf; nop; bl odd; blx armf; blx odd; bl untyped\n${CALLEES}`)),
      ],
    ]),
  ),
  'an address built from bytes': one(
    thumb(
      'armv6-m',
      'movs r0, #:upper8_15:_start; adds r0, #:upper0_7:_start; adds r0, #:lower8_15:_start; adds r0, #:lower0_7:_start',
    ),
    '-Ttext=0x12345678',
  ),
  'short Thumb forms': one(
    thumb(
      'armv7-m',
      `b.n near; beq.n near; beq.w near; .align 2; .reloc ., R_ARM_THM_PC12, near; ldr.w r0, [pc, #-4]
       .reloc ., R_ARM_THM_ALU_PREL_11_0, near; subw r0, pc, #4; .reloc ., R_ARM_THM_PC8, near; ldr.n r0, [pc, #1020]
       .section .text.near, "ax"; .align 2; .global near; near: nop`,
    ),
  ),
  'group relocations': one(
    arm(
      'armv7-a',
      `.fpu vfpv3
       add r0, pc, #:pc_g0_nc:(word - 8); add r0, r0, #:pc_g1_nc:(word - 4); add r0, r0, #:pc_g2:(word)
       ldr r1, [r0, #:pc_g2:(word + 4)]; ldrh r1, [r0, #:pc_g2:(word + 8)]; vldr s0, [r0, #:pc_g2:(word + 12)]
       add r0, pc, #:pc_g0:(_start - 8); ldr r1, [r0, #:pc_g1:(_start - 4)]
       add r0, r9, #:sb_g0:(word + 4); ldr r1, [r9, #:sb_g0:(word)]\n${CALLEES}`,
    ),
    '-Tdata=0x123450',
  ),
  'a call to a missing weak function, v4T': one(
    arm('armv4t', '.weak absent; bl absent; bleq absent; b absent; .thumb; bl absent'),
  ),
  'a call to a missing weak function, v7': one(arm('armv7-a', `.weak absent; bl absent; .thumb; ${WEAK}`)),
  '-r moves addends': {
    target: 'arm',
    files: {
      'a.s': '.space 0x1234; .data; .space 20; .section .other, "ax"; .space 0x2000',
      'b.s': arm('armv7-a', 'bl 1f; .word 2f; .thumb; bl 1f; b.w 1f; .section .other, "ax"; 1: nop; .data; 2: .word 0'),
    },
    args: '-r',
  },
  'a Thumb entry point': one(thumb('armv7-m', 'nop')),
  '--thumb-entry': one(arm('armv4t', 'nop; .global other; other: nop'), '--thumb-entry=other'),
  'data with no mapping symbol gets one': one(`${arm('armv7-a', 'nop')}\n.section .text.blob, "a"; .incbin "a.s"`),
  'execute-only code': one(`.section .text.pure, "0x20000006"\n${thumb('armv7-m', 'nop')}`, '', {
    script: 'SECTIONS { .pure 0x1000 : { INPUT_SECTION_FLAGS(SHF_ARM_PURECODE) *(.text*) } }',
  }),
  'hard float in the header': one(arm('armv7-a', '.eabi_attribute Tag_ABI_VFP_args, 1; nop')),
  'the old ABI': one(arm('armv4t', `bl armf\n${CALLEES}`), '', { asFlags: '-meabi=gnu' }),
  ...Object.fromEntries(
    ['-EB', '-EB --be8'].map((args) => [
      args,
      one(arm('armv7-a', `bl thumbf; b odd; .word word; .thumb; movw r0, #:lower16:word; b.w armf\n${CALLEES}`), args, {
        asFlags: '-EB',
      }),
    ]),
  ),
};

test.each(Object.entries(SAME))('%s', (_, c) => expectSame(c));

test.each([
  ['a byte', one(arm('armv7-a', '.byte big'), '--defsym big=0x100'), 'relocation truncated to fit: R_ARM_ABS8'],
  [
    'a short branch',
    one(thumb('armv7-m', 'b.n far'), '--defsym far=0x10000'),
    'relocation truncated to fit: R_ARM_THM_JUMP11',
  ],
  ['a group', one(arm('armv7-a', 'add r0, pc, #:pc_g0:(far)'), '--defsym far=0x123454'), 'overflow whilst splitting'],
  ['an unknown group size', one(arm('armv7-a', 'nop'), '--stub-group-size=big'), 'invalid number'],
])('refuses %s', (_, c, text) => expectRefused(c, text));

describe('V4BX', () => {
  const program = arm(
    'armv4t',
    `ldr r3, =three; mov lr, pc; bx r3
     ldr r4, =four; mov lr, pc; cmp r0, r0; bxne r5; adr lr, 1f; bxeq r4
     1: ${EXIT.arm}
     .type three, %function; three: mov r0, #3; bx lr
     .thumb; .thumb_func; four: adds r0, #4; bx lr`,
  );

  test.each(['', '--fix-v4bx', '--fix-v4bx -r', '--fix-v4bx-interworking -r'])('with "%s"', (args) =>
    expectSame(one(program, args)),
  );

  test('veneers reach both states', async () => {
    const { output } = await expectSame(one(program, '--fix-v4bx-interworking'));
    expect(runInQemu(output, 'v4t').status).toBe(7);
  });
});

describe('where GNU ld writes a broken file or refuses a good one', () => {
  const disassemble = async (c) => {
    const { output } = await tsldOnly(c);
    return prepare({ target: 'arm', files: { out: readFileSync(output) } }).tool('objdump -d out');
  };

  test('a misaligned ARM branch is an error', async () => {
    const c = one(arm('armv7-a', 'b crooked'), '--defsym crooked=0x9002');
    expect(gnuOnly(c).status).toBe(0);
    await expect(tsldOnly(c)).rejects.toThrow('R_ARM_JUMP24');
  });

  test('a BX too far from its veneer is an error', async () => {
    const c = one(
      arm('armv4t', 'nop; .section .far, "ax"; bx lr'),
      '--fix-v4bx-interworking --section-start=.far=0x8000000',
    );
    expect(gnuOnly(c).status).toBe(0);
    await expect(tsldOnly(c)).rejects.toThrow('R_ARM_V4BX');
  });

  test('a conditional branch reaches a Thumb-only PLT', async () => {
    expect(await disassemble(one(thumb('armv7-m', 'beq.w elsewhere'), '-shared'))).toMatch(/beq\.w.*<elsewhere@plt>/);
  });

  test('--be8 for little-endian objects is an error', () =>
    expect(tsldOnly(one(arm('armv7-a', 'nop'), '--be8'))).rejects.toThrow('BE8 images only valid in big-endian mode'));

  test('Thumb loads and addresses may point backwards', async () => {
    const source = `${thumb('armv7-m', 'nop; nop')}\n.section .text.later, "ax"; .align 2; .reloc ., R_ARM_THM_PC12, _start; ldr.w r0, [pc, #-4]
      .reloc ., R_ARM_THM_ALU_PREL_11_0, _start; subw r1, pc, #4`;
    const text = await disassemble(one(source));
    expect(text).toMatch(/ldr\.w\tr0, \[pc, #-8\]/);
    expect(text).toMatch(/subw\tr1, pc, #11/);
  });

  test('a group relocation may have a large addend', async () => {
    const text = await disassemble(one(arm('armv7-a', 'add r0, pc, #:pc_g0:(_start + 0x1000)')));
    expect(text).toMatch(/add\tr0, pc, .*0x1000/);
  });

  test("the old ABI's call to Thumb code lands on its glue", async () => {
    const source = arm(
      'armv4t',
      `bl five; ${EXIT.arm}; .section .text.b, "ax"; .thumb; .global five; .thumb_func; five: movs r0, #5; bx lr`,
    );
    const { output } = await tsldOnly(one(source, '', { asFlags: '-meabi=gnu -mthumb-interwork' }));
    expect(runInQemu(output, 'v4t').status).toBe(5);
  });

  test('BE8 veneers are turned round in a stripped file too', async () => {
    const source = arm(
      'armv7-a',
      `b six; .thumb; .global six; .thumb_func; six: movs r0, #6; ${EXIT.armLinux.replace('mov', 'movs')}`,
    );
    const { output } = await tsldOnly(one(source, '-EB --be8 -s', { asFlags: '-EB' }));
    expect(runInQemu(output, 'armeb-linux').status).toBe(6);
  });
});
