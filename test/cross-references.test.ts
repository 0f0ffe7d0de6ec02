import { expectRefused, expectSame } from './support/harness';

const LONG = 'a_name_that_is_too_long_for_the_first_column_of_the_table';
const inline = '.section .text.i,"axG",%progbits,i,comdat; .weak _ZN1AC1Ev, _ZN1AC2Ev; _ZN1AC1Ev: _ZN1AC2Ev: nop';
const files = {
  'a.s': `.globl _start; .weak late, absent; _start: bl f; late: .long absent, ${LONG}, _end; .comm shared, 40; ${inline}`,
  'b.s': `.globl f, ${LONG}; .weak late; f: late: ${LONG}: .long _start; .comm shared, 80; ${inline}`,
  'c.s': '.globl unwanted; unwanted: nop',
  'lib.a': ['b.o', 'c.o'],
};

const OVERLAYS = {
  'a.s': `.section .one,"ax"; .globl _start; _start: .long in_two; .section .two,"ax"; .globl in_two; in_two: nop
          .section .three,"ax"; local: nop; .section .four,"ax"; .long local`,
};
const banning = (ban) => ({
  files: OVERLAYS,
  script: `${ban} SECTIONS { .one : { *(.one) } .two : { *(.two) } .three : { *(.three) } .four : { *(.four) } }`,
});

describe.each(['arm', 'ppc'])('%s', (target) => {
  test.each([
    { name: 'the table in a map', args: '--cref' },
    { name: 'on standard output', args: '--cref', map: false },
    { name: 'without demangling', args: '--cref --no-demangle' },
    { name: 'with collection and --wrap', args: '--cref --gc-sections --wrap=f --defsym=__wrap_f=_start -u f' },
    { name: 'with no symbols', args: '--cref -e 0', files: { 'a.s': 'nop' } },
  ])('$name', (c) => expectSame({ target, files, ...c }));

  test.each(['NOCROSSREFS(.one .three)', 'NOCROSSREFS_TO(.one .two)'])('%s allows the link', (ban) =>
    expectSame({ target, ...banning(ban) }),
  );

  test.each([
    ['NOCROSSREFS(.one .two)', "from .one to `in_two' in .two"],
    ['NOCROSSREFS_TO(.two .one)', "from .one to `in_two' in .two"],
    ['NOCROSSREFS(.three .four)', /from .four to `.*' in .three/],
  ])('%s forbids it', (ban, text) => expectRefused({ target, ...banning(ban) }, text));
});
