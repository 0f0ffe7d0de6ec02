import { FILES, MEMORY, onBothTargets } from './samples';
import { expectRefused, expectSame } from './support/harness';

/** Assigns each expression before, inside and after a section: its meaning depends on where it stands. */
function everywhere(expressions, head = '') {
  const assign = (prefix) => expressions.map((expression, i) => `${prefix}${i} = ${expression};`).join('\n');
  return `${head} ${MEMORY} seven = 7; SECTIONS { .text : { *(.vectors .text* .rodata*) } >ROM . += 3; ${assign('before')}
    .data : { *(.data) ${assign('inside')} } >RAM AT>ROM ${assign('after')} .bss : { *(.bss COMMON) } >RAM }`;
}

const OPERATORS = ['+', '-', '*', '/', '%', '<<', '>>', '&', '|', '==', '!=', '<', '>', '<=', '>=', '&&', '||'];
const KINDS = ['.', '5', 'seven', 'counter', '_start', 'ABSOLUTE(.)', 'ADDR(.data)', 'SIZEOF(.text)'];
const mixes = (operator) => KINDS.flatMap((left) => KINDS.map((right) => `${left} ${operator} ${right}`));

describe('expressions', () => {
  test.each(
    onBothTargets([
      [
        'constants',
        everywhere(['10', '010', '0x1F', '1Fh', '17o', '101b', '99d', '4K', '0x2M', '$ff', '0xffffffffffffffff']),
      ],
      [
        'operators on numbers',
        everywhere([
          ...OPERATORS.map((operator) => `seven ${operator} 2`),
          '-seven / 2',
          '-seven % 4',
          '~seven',
          '!seven',
          '1 << 65',
        ]),
      ],
      [
        'precedence',
        everywhere([
          '1 + 2 * seven',
          '1 << 2 + seven',
          'seven & 3 == 3',
          'seven | 8 & 12',
          '0 || seven && 0',
          'seven ? 1 : 0 ? 2 : 3',
        ]),
      ],
      ['kinds in sums', everywhere([...mixes('+'), ...mixes('-')])],
      ['kinds in masks and comparisons', everywhere([...mixes('&'), ...mixes('>')])],
      ['kinds in MAX', everywhere(KINDS.flatMap((left) => KINDS.map((right) => `MAX(${left}, ${right})`)))],
      ['SANE_EXPR', everywhere(mixes('-'), 'LD_FEATURE("SANE_EXPR")')],
      [
        'alignment functions',
        everywhere([
          'ALIGN(16)',
          'ALIGN(3)',
          'ALIGN(., 64)',
          'ALIGN(counter, 64)',
          'BLOCK(32)',
          'NEXT(256)',
          'LOG2CEIL(seven)',
          'LOG2CEIL(0)',
          'MIN(., 2)',
        ]),
      ],
      [
        'section functions',
        everywhere(
          ['ADDR', 'LOADADDR', 'SIZEOF', 'ALIGNOF'].flatMap((name) =>
            ['.text', '.data', '.bss'].map((section) => `${name}(${section})`),
          ),
        ),
      ],
      [
        'other functions',
        everywhere([
          'ORIGIN(RAM)',
          'LENGTH(RAM)',
          'SIZEOF_HEADERS',
          'CONSTANT(MAXPAGESIZE)',
          'CONSTANT(COMMONPAGESIZE)',
          'ASSERT(seven, "fine")',
        ]),
      ],
      [
        'DEFINED',
        everywhere([
          'DEFINED(counter)',
          'DEFINED(none)',
          'DEFINED(inside0)',
          'DEFINED(after3) ? 1 : 2',
          'DEFINED(shared)',
        ]),
      ],
      [
        'SEGMENT_START',
        {
          script: everywhere(['SEGMENT_START("text-segment", 1)', 'SEGMENT_START("other", 2)']),
          args: '-Ttext-segment=0x30000',
        },
      ],
      [
        'forward references',
        'first = second_ + 1; SECTIONS { . = 0x1000; .text : { LONG(size) *(.text*) } size = SIZEOF(.data); second_ = .; .data : { *(.data) } }',
      ],
      [
        'compound assignments',
        'x = 100; x += 3; x -= 1; x *= 4; x /= 2; x <<= 3; x >>= 1; x &= 0xff0; x |= 1; SECTIONS { .text : { *(.text*) . += 4; y = .; y += 2; } }',
      ],
      ['a symbol that feeds on itself', 'SECTIONS { .data 0x1000 : { *(.data) } counter = counter + 4; }'],
      ['a script overrides an object', 'SECTIONS { .text 0x1000 : { *(.vectors .text*) } table = 0x55; }'],
      ['an alias takes the type', 'alias = second; moved = counter + 4; both = second + counter;  SECTIONS { }'],
      ['quoted names', '"a symbol" = 1; "SECTIONS" = "a symbol" + 1; SECTIONS { ".my text" : { *(".text") } }'],
      ['HIDDEN', 'SECTIONS { .text : { *(.text*) HIDDEN(inner = .); } HIDDEN(outer = 4); }'],
      [
        'PROVIDE',
        {
          files: { ...FILES, 'c.s': '.data; .weak faint; .long wanted, unseen, faint' },
          script:
            'SECTIONS { PROVIDE(wanted = chained); PROVIDE(chained = 1); PROVIDE(counter = 2); PROVIDE(unused = 3); PROVIDE_HIDDEN(unseen = .); PROVIDE(faint = 4); PROVIDE_HIDDEN(table = 5); }',
        },
      ],
      ['PROVIDE of the entry point wins when it comes first', 'ENTRY(_start) PROVIDE(_start = 0x40); SECTIONS { }'],
      [
        'dot between sections belongs to a neighbour',
        'SECTIONS { a = .; .text 0x1000 : { *(.text*) } b = .; . = 0x2000; c = .; .data : { *(.data) } . += 8; _end = .; .info 0 : { *(.comment) } }',
      ],
      [
        'a number inside a section is an offset',
        'SECTIONS { .text 0x1000 : { . = 0x20; *(.text*) . = ABSOLUTE(0x1100); x = 0x10; } }',
      ],
      [
        '__ehdr_start',
        { files: { 'a.s': '.data; .long __ehdr_start' }, script: 'SECTIONS { . = 0x10000 + SIZEOF_HEADERS; }' },
      ],
    ]),
  )('$name on $target', (c) => expectSame(c));

  test.each([
    ['ASSERT(SIZEOF(.text) < 4, "too much code") SECTIONS { .text : { *(.text*) } }', 'too much code'],
    ['SECTIONS { .text : { *(.text*) . = 4; } }', 'cannot move location counter backwards'],
    ['SECTIONS { x = nothing; }', "undefined symbol `nothing' referenced in expression"],
    ['SECTIONS { x = ADDR(.nothing); }', "undefined section `.nothing' referenced in expression"],
    ['SECTIONS { x = counter / (table - table); }', '/ by zero'],
    ['SECTIONS { x = CONSTANT(PAGE); }', "unknown constant `PAGE'"],
    ['SECTIONS { .text : { FILL(counter) } }', 'nonconstant expression for fill value'],
    ['SECTIONS { /DISCARD/ : { x = 1; } }', "illegal use of `/DISCARD/' section"],
  ])('%s is refused', (script, message) => expectRefused({ target: 'arm', files: FILES, script }, message));
});
