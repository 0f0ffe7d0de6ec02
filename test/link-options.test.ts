import { FILES, OTHER, onBothTargets, START } from './samples';
import { expectRefused, expectSame } from './support/harness';

const strings = (
  ...list
) => `.section .rodata.str1.1,"aMS",%progbits,1\n${list.map((text, i) => `.LC${i}: .asciz "${text}"`).join('\n')}
  .section .rodata.str1.4,"aMS",%progbits,1\n${list.map((text, i) => `.balign 4; aligned${i}: .asciz "${text}"`).join('\n')}
  .section .rodata.str4.4,"aMS",%progbits,4; .balign 4; wide: .long ${list.length}, 1, 0, 1, 0
  .section .rodata.cst8,"aM",%progbits,8; .balign 8; .quad 1; pair: .quad ${list.length}
  .section .debug_str,"MS",%progbits,1\n${list.map((text, i) => `.LD${i}: .asciz "${text}"`).join('\n')}
  .section .debug_info\n${list.map((_, i) => `.long .LD${i}, .LD${i} + 1, .LC${i}`).join('\n')}
  .data\n${list.map((_, i) => `.long .LC${i}, aligned${i}`).join('\n')}\n.long wide + 12, pair`;

const group = (name) => `.section .text.${name},"axG",%progbits,${name},comdat; .weak ${name}; ${name}: .long counter
  .section .data.${name},"awG",%progbits,${name},comdat; .long 1`;

const RICH = {
  'a.s': `.file "a.c"\n${START}\n${strings('main', 'domain', 'x')}\n${group('f')}\n.section .note.GNU-stack,"",%progbits`,
  'b.s': `${OTHER}\n${strings('in', 'remain', 'main', 'y')}\n${group('f')}\n${group('g')}\n.comm tiny, 1, 1\n.comm huge, 64, 32\n.section extra,"aw"; .long 1`,
  'keep.txt': 'counter\npair',
  'logo.bin': 'pixels',
};

const OPTIONS = `| -r | -r -x | -r -X | -r -S | -r -d | -Ur | -r --gc-sections -u counter | -r -z noexecstack | -r --unique | -q | -q --gc-sections
  | -s | -S | -x | -X | --discard-none | --retain-symbols-file keep.txt | -z unique-symbol | -n | -N | -e other | -e 0x1234
  | -Ttext=0x20000 | -Tdata 0x900000 -Tbss 0xa00000 | -Ttext-segment=0x400000 | --section-start=extra=0x700000
  | --gc-sections | --gc-sections --gc-keep-exported | --gc-sections -u other --no-print-map-discarded | -z start-stop-gc --gc-sections
  | --sort-section=alignment | --sort-common | --sort-common=ascending | --unique | --unique=.text.* | --orphan-handling=discard
  | --orphan-handling=warn | --build-id | --build-id=md5 | --compress-debug-sections=zlib | --hash-size=31 | --cref | -t | -y counter
  | -z max-page-size=0x100 | -z common-page-size=0x400 | -z separate-code | -z execstack | -z noexecstack | -z stack-size=0x2000
  | --dependency-file=out.d | --print-output-format | a.o b.o -b binary logo.bin | --no-check-sections -Tdata=0x8000 -Ttext=0x8000`;

describe('options of static links', () => {
  test.each(onBothTargets(OPTIONS.split('|').map((args) => [args.trim(), { files: RICH, args }])))(
    '"$name" on $target',
    (c) => expectSame(c),
  );

  test.each(
    ['binary', 'srec', 'ihex'].flatMap((format) => [`--oformat ${format}`, `--oformat ${format} --gc-sections`]),
  )('PowerPC links straight to a flat image as GNU ld does, with %s', (args) =>
    expectSame({
      target: 'ppc',
      files: { ...RICH, 'c.c': 'const char *name(void) { return "main"; }' },
      ccFlags: '-O2 -fno-pic',
      args,
    }),
  );

  test.each(['-z norelro', '-z now'])('%s', (args) => expectSame({ target: 'ppc', files: RICH, args }));

  test.each([
    '--noinhibit-exec',
    '--unresolved-symbols=ignore-all',
    '--warn-unresolved-symbols',
    '--ignore-unresolved-symbol=missing',
  ])('%s writes a program with an undefined symbol', (args) =>
    expectSame({ target: 'arm', files: { 'a.s': `${START}\n.data; .long missing` }, args }),
  );

  test('--sysroot', () =>
    expectSame({
      target: 'arm',
      files: { ...FILES, 'root/lib/libb.a': ['b.o'] },
      args: '--sysroot=root -u other a.o -L=/lib -lb -t -t',
    }));

  test('--print-gc-sections names what GNU ld names', async () => {
    const { result, gnuStderr } = await expectSame({
      target: 'arm',
      files: FILES,
      args: '--gc-sections --print-gc-sections',
    });
    const removals = (text) => text.match(/removing unused section.*/g);
    expect(removals(result.diagnostics.map(({ text }) => text).join('\n'))).toEqual(removals(gnuStderr));
  });

  test.each(
    [
      ['--orphan-handling=error', "unplaced orphan section `extra'"],
      ['--fatal-warnings -e nowhere', /warning/],
      ['-Tdata=0x8000 -Ttext=0x8000', 'overlaps section'],
      ['-r --gc-sections', '--gc-sections requires a defined symbol root'],
    ].map(([args, message]) => ({ args, message })),
  )('$args is refused', ({ message, ...c }) => expectRefused({ target: 'arm', files: RICH, ...c }, message));
});
