// The playground's Cortex-M0, without a browser. QEMU's micro:bit boots the same flash, with the same junk in RAM, and
// has to agree about what is printed and how it ends.

import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { junkAt } from '../src/playground/board/memory';
import { boardAt, MOST_STEPS, obstacleTo, runOf } from '../src/playground/board/run';
import { mayBoot } from '../src/playground/board/suits';
import { linkDraft } from '../src/playground/workspace';
import { prepare } from './support/harness';
import { lessonNamed } from './support/lessons';
import { mustRun, temporaryFolder } from './support/system';

const RAM = 0x20000000;

/** The image is made by objcopy. `handler` is where a fault leads, and gets code that exits, in place of an endless loop. */
function inQemu(elf, handler) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'a.elf'), elf);
  mustRun('arm-none-eabi-objcopy', ['-O', 'srec', '--srec-forceS3', join(folder, 'a.elf'), join(folder, 'a.srec')]);
  const flash = Buffer.alloc(0x1000, 0xff);
  for (const [, address, data] of readFileSync(join(folder, 'a.srec'), 'latin1').matchAll(/^S3..(.{8})(\w*)\w\w/gm))
    if (Number.parseInt(address, 16) < flash.length) flash.write(data, Number.parseInt(address, 16), 'hex');
  // movs r0, #0x18; movs r1, #0; bkpt 0xab: status 1.
  if (flash.readUInt32LE(12) === handler + 1) {
    flash.writeUInt32LE(0xf01, 12);
    flash.write('18200021abbe', 0xf00, 'hex');
  }
  writeFileSync(join(folder, 'flash.bin'), flash);
  writeFileSync(
    join(folder, 'junk.bin'),
    Uint8Array.from({ length: 0x4000 }, (_, i) => junkAt(RAM + i)),
  );
  const command = `ulimit -c 0; ulimit -t 2; exec qemu-system-arm -M microbit -nic none -display none -monitor none -serial none
    -chardev file,id=out,path=printed -semihosting-config enable=on,target=native,chardev=out
    -device loader,file=flash.bin,addr=0,force-raw=on -device loader,file=junk.bin,addr=${RAM},force-raw=on`;
  const { status, stderr } = spawnSync('sh', ['-c', command.replaceAll('\n', ' ')], { cwd: folder, encoding: 'utf8' });
  const ends = stderr.includes('Lockup') ? 'lockup' : ({ 0: 'exit', 1: 'fault' }[status] ?? `hang ${stderr}`);
  return { ends, printed: readFileSync(join(folder, 'printed'), 'latin1') };
}

test('QEMU agrees about the lesson’s start, its solution and each wrong answer, and the checks say why', async () => {
  const { start, solution, wrong, files } = await lessonNamed('boot');
  const seen = [];
  for (const draft of [solution, start, ...wrong.map((answer) => answer.draft)]) {
    const outcome = await linkDraft(draft, files);
    const { ends, fault, printed } = await runOf(outcome);
    const ours = { ends: fault && ends === 'loop' ? 'fault' : ends, printed };
    expect(ours).toEqual(
      inQemu(outcome.elf, Number(outcome.record.symbols.find(({ name }) => name === 'on_fault').address)),
    );
    const { diagnostics } = await linkDraft({ ...draft, command: `${draft.command} --lint` }, files);
    seen.push([ours.ends, diagnostics.find(({ severity }) => severity === 'warning')?.id].join(' ').trim());
  }
  expect(seen).toEqual([
    'exit',
    'lockup vector-table',
    'lockup vector-table',
    'exit data-not-in-flash',
    'exit data-in-flash',
    'exit copy-skewed',
    'fault range-misaligned',
    'exit not-zeroed',
    'fault stack-pointer',
  ]);
});

test('.data arrives from flash and .bss clears, a word at a time, and a step can be gone back to', async () => {
  const { solution, files } = await lessonNamed('boot');
  const outcome = await linkDraft(solution, files);
  const at = (name) => Number(outcome.record.symbols.find((symbol) => symbol.name === name).address);
  const { firstVisits } = await runOf(outcome);
  const junk = new Set();
  let board;
  for (let step = 0; step <= firstVisits.get(at('main')); step++) {
    board = await boardAt(outcome, step, board);
    junk.add(board.memory.junkIn(RAM, 20));
  }
  expect([...junk]).toEqual([20, 16, 12, 8, 4, 0]);
  expect([board.memory.read(at('stock'), 4), board.memory.read(at('sold'), 4)]).toEqual([9, 0]);
  expect((await boardAt(outcome, 0, board)).memory.isJunk(at('stock'))).toBe(true);
});

const SCRIPT = `MEMORY { ROM : ORIGIN = 0x08000000, LENGTH = 4K  SRAM : ORIGIN = 0x20000000, LENGTH = 1K }
SECTIONS { .text : { *(.text) } >ROM }`;
const EXIT = 'movs r0, #0x18; bkpt 0xab';
const TICKING = 'ldr r0, =0xe000e010; movs r1, #99; str r1, [r0, #4]; str r1, [r0, #8]; movs r1, #7; str r1, [r0]';

async function linked(code, cpu = 'cortex-m0', script = SCRIPT) {
  const source = `.syntax unified; .thumb; .word 0x20000400, reset; .rept 13; .word hang; .endr; .word tick
    .thumb_func; hang: b hang; .thumb_func; tick: adds r4, #1; bx lr; .thumb_func; reset: ${code}`;
  const { folder } = prepare({ target: 'arm', files: { 'a.s': source }, asFlags: `-mcpu=${cpu}` });
  const files = [{ name: 'a.o', bytes: readFileSync(join(folder, 'a.o')) }];
  return linkDraft({ command: '-T a.ld a.o', scripts: [{ name: 'a.ld', text: script }] }, files);
}

test.each([
  ['sleeps', 'wfi', { ends: 'sleep' }],
  ['loops through the stack', '1: push {r0}; pop {r0}; b 1b', { ends: 'loop', fault: undefined }],
  ['polls a device', 'ldr r0, =0x40000000; 1: ldr r1, [r0]; cmp r1, #0; beq 1b', { ends: 'device' }],
  ['never repeats itself', '1: adds r0, #1; b 1b', { ends: 'limit', steps: MOST_STEPS }],
  [
    'prints without end',
    '1: movs r0, #3; ldr r1, =reset; bkpt 0xab; b 1b',
    { printed: expect.stringMatching(/^.{4000}$/s) },
  ],
  ['is woken by SysTick', `${TICKING}; 1: wfi; cmp r4, #3; bne 1b; ${EXIT}`, { ends: 'exit', fault: undefined }],
  ['calls an even address', 'adr r0, 1f; blx r0; .balign 4; 1: nop', { fault: { why: expect.stringMatching('even') } }],
  [
    'returns to one',
    'adr r0, 1f; push {r0}; pop {pc}; .balign 4; 1: nop',
    { fault: { why: expect.stringMatching('even') } },
  ],
  ['runs into erased flash', 'nop', { ends: 'loop', fault: { why: expect.stringMatching('0xffff starts no') } }],
  [
    'overflows its stack',
    '1: push {r0}; b 1b',
    { fault: { why: expect.stringMatching('0x1ffffffc, where there is no memory') } },
  ],
])('a program that %s', async (_, code, expected) => {
  const outcome = await linked(code);
  expect([mayBoot(outcome), obstacleTo(outcome)]).toEqual([true, undefined]);
  expect(await runOf(outcome)).toMatchObject(expected);
});

test('what the board cannot try is not called a fault', async () => {
  expect(await runOf(await linked('udiv r0, r1, r2', 'cortex-m3'))).toMatchObject({ ends: 'unsupported', steps: 0 });
  expect(await runOf(await linked('ldr r0, =0x20000001; ldr r0, [r0]', 'cortex-m3'))).toMatchObject({
    ends: 'unsupported',
  });
  expect(obstacleTo(await linked('nop', 'cortex-a8'))).toMatch('Cortex-M');
  expect(obstacleTo(await linked('nop', 'cortex-m0', 'SECTIONS { .text : { *(.text) } }'))).toMatch('region of flash');
});
