// Single mistakes in the firmware of boot-board.ts, each with the finding that must name it.

export const script = (from, to) => ['script', from, to];
export const start = (from, to) => ['start', from, to];
export const COPY = /for \(volatile unsigned \*from.*\n/;
const ZERO = /for \(volatile unsigned \*to = _sbss.*\n/;
export const M4F = '-mcpu=cortex-m4 -mfloat-abi=hard -Os';
export const M4 = { flags: '-mcpu=cortex-m4 -Os', machine: 'mps2-an386' };
export const VTOR = '*(void *volatile *)0xe000ed08';
const LIMITED_HEAP = ['main', 'top += size;', 'extern char limit[]; if (top + size > limit) return 0; top += size;'];
const swapped = (first, second) => script(new RegExp(`(  \\${first} :.*\\n)(  \\${second} :.*\\n)`), '$2$1');

/** `advice` must be in the finding. `cure` gets what its first group matched; without one, the cure is to undo the edits. */
export const MISTAKES = [
  [
    'used-before-set',
    'main for a reset vector',
    { fatal: true, edits: [start('_estack, Reset_Handler', '_estack, main')], advice: /copy and zero first/ },
  ],
  [
    'vector-entry',
    'the default for a reset vector',
    {
      fatal: true,
      edits: [start('_estack, Reset_Handler', '_estack, Default_Handler')],
      advice: /Put the reset handler/,
    },
  ],
  [
    'vector-table',
    'padding first',
    { edits: [script('KEEP(*(.isr_vector))', '. += 256; KEEP(*(.isr_vector))')], advice: /Put its rule first/ },
  ],
  [
    'data-not-in-flash',
    'data that is not allocated',
    { fatal: true, edits: [script('.data :', '.data (COPY) :')], advice: /Take out \(COPY\)/ },
  ],
  [
    'data-not-in-flash',
    'no AT>',
    {
      fatal: true,
      edits: [script(' AT>FLASH', '')],
      advice: /Write `(.*?)` after its closing brace/,
      cure: (text) => [script(/(_edata = \.; \}) >RAM/, `$1 ${text}`)],
    },
  ],
  [
    'data-not-in-flash',
    'NOLOAD data',
    { fatal: true, edits: [script('.data :', '.data (NOLOAD) :')], advice: /Take out \(NOLOAD\)/ },
  ],
  [
    'data-in-flash',
    'variables in flash',
    {
      fatal: true,
      edits: [script('>RAM AT>FLASH', '>FLASH')],
      advice: /Place it with `(.*?)`/,
      cure: (text) => [script(/(_edata = \.; \}) >FLASH/, `$1 ${text}`)],
    },
  ],
  [
    'copy-skewed',
    'a source before another section',
    {
      fatal: true,
      edits: [script('_sidata = LOADADDR(.data);', ''), script('.label :', '_sidata = .; .label :')],
      advice: /Write `(.*?)` instead/,
      cure: (text) => [script('_sidata = .;', text)],
    },
  ],
  [
    'copy-skewed',
    'ADDR for LOADADDR',
    {
      fatal: true,
      style: 'library',
      edits: [script('LOADADDR', 'ADDR')],
      advice: /`(_sidata = LOADADDR.*?)`/,
      cure: (text) => [script('_sidata = ADDR(.data);', text)],
    },
  ],
  [
    'orphan-outside-bounds',
    'no wildcard',
    {
      fatal: true,
      edits: [script('.data .data.*', '.data')],
      advice: /add `(.*?)` between `_sdata'/,
      cure: (text) => [script('_sdata = .;', `_sdata = .; ${text}`)],
    },
  ],
  [
    'orphan-outside-bounds',
    'no COMMON',
    {
      fatal: true,
      edits: [script(' *(COMMON)', '')],
      advice: /add `(.*?)` between `_sbss'/,
      cure: (text) => [script('_sbss = .;', `_sbss = .; ${text}`)],
    },
  ],
  [
    'orphan-outside-bounds',
    'a GOT',
    {
      fatal: true,
      edits: [['mainFlags', '-Os', '-Os -fPIC']],
      advice: /add `(.*?)` between `_sdata'/,
      cure: (text) => [script('_sdata = .;', `_sdata = .; ${text}`)],
    },
  ],
  [
    'not-copied',
    'an early end',
    {
      fatal: true,
      style: 'assembler',
      edits: [script('*(.ramfunc) . = ALIGN(4); _edata = .;', '_edata = .; *(.ramfunc) . = ALIGN(4);')],
      advice: /set _edata after this rule/,
    },
  ],
  [
    'not-copied',
    'code in a section of its own',
    {
      fatal: true,
      edits: [script(' *(.ramfunc)', ''), script('  .bss :', '.fast : { *(.ramfunc) } >RAM AT>FLASH\n.bss :')],
      advice: /move it between `_sdata' and `_edata'/,
      cure: () => [script('_sdata = .;', '_sdata = .; *(.ramfunc)'), script(/\.fast :.*/, '')],
    },
  ],
  [
    'not-copied',
    'no loop',
    { fatal: true, edits: [start(COPY, '')], advice: /Copy it at start-up, from LOADADDR\(.data\)/ },
  ],
  [
    'not-copied',
    'a table that ends early',
    {
      fatal: true,
      style: 'tables',
      edits: [script(/(copy_start = \.;)(.*) copy_end = \.;/, '$1 copy_end = .;$2')],
      advice: /\.data/,
    },
  ],
  [
    'not-zeroed',
    'swapped bounds',
    {
      fatal: true,
      edits: [start('*to = _sbss; to < _ebss', '*to = _ebss; to < _sbss')],
      advice: /check the order of its bounds/,
    },
  ],
  ['not-zeroed', 'a wrong value', { fatal: true, edits: [start('*to++ = 0', '*to++ = 1')], advice: /what it stores/ }],
  [
    'not-zeroed',
    'a short count',
    {
      fatal: true,
      style: 'tables',
      edits: [script('SIZEOF(.bss) / 4', 'SIZEOF(.bss) / 16')],
      advice: /widen the range/,
    },
  ],
  [
    'range-overruns',
    'zeroing from the data on',
    { fatal: true, edits: [start('*to = _sbss', '*to = _sdata')], advice: /overwrites `.data'.*Narrow the range/s },
  ],
  [
    'range-overruns',
    'a limit that is stepped over',
    {
      fatal: true,
      style: 'assembler',
      edits: [script('. = ALIGN(4); _ebss', '. += 1; _ebss')],
      advice: /_ebss is.*put `(.*?)` before it/,
      cure: (text) => [script('_ebss =', `${text} _ebss =`)],
    },
  ],
  [
    'range-overruns',
    'memory that should survive',
    {
      edits: [script('*(COMMON)', '*(COMMON) *(.noinit)'), script(/ {2}\.noinit.*/, '')],
      advice: /to a \(NOLOAD\) section of its own/,
    },
  ],
  [
    'range-overruns',
    'the stack in use',
    {
      fatal: true,
      style: 'library',
      edits: [script(/_estack =.*/, ''), script('_ebss = .;', '. = ALIGN(8) + 512; _estack = .; _ebss = .;')],
      advice: /Move the stack out of the range/,
    },
  ],
  [
    'range-misaligned',
    'an odd load address',
    {
      fatal: true,
      edits: [script('KEEP(*(.label)) . = ALIGN(4);', 'KEEP(*(.label))')],
      advice: /write `(.*?)`/,
      cure: (text) => [script('.data : {', text)],
    },
  ],
  [
    'used-before-set',
    'constructors first',
    {
      fatal: true,
      edits: [start('  construct();\n', ''), start(ZERO, 'construct(); $&')],
      advice: /copy and zero first/,
    },
  ],
  [
    'missing-keep',
    'a table without KEEP',
    {
      fatal: true,
      edits: [script('KEEP(*(.isr_vector))', '*(.isr_vector)')],
      advice: /Write `(.*?)`/,
      cure: (text) => [script('*(.isr_vector)', text)],
    },
  ],
  [
    'missing-keep',
    'commands without KEEP',
    {
      edits: [script('KEEP(*(.commands))', '*(.commands)')],
      advice: /Write `(.*?)`/,
      cure: (text) => [script('*(.commands)', text)],
    },
  ],
  ['list-not-walked', 'no call', { edits: [start('  construct();\n', '')], advice: /before `main`/ }],
  [
    'list-not-walked',
    'swapped markers',
    {
      edits: [start('= __init_array_start; each < __init_array_end', '= __init_array_end; each < __init_array_start')],
      advice: /reaches main without calling them/,
    },
  ],
  [
    'list-unsorted',
    'no SORT',
    {
      edits: [script('KEEP(*(SORT(.init_array.*))) KEEP(*(.init_array))', 'KEEP(*(.init_array*))')],
      advice: /Write `(.*?)`/,
      cure: (text) => [script('KEEP(*(.init_array*))', text)],
    },
  ],
  [
    'list-misaligned',
    'a marker before padding',
    {
      edits: [
        script('{ commands_start', '{ KEEP(*(.label)) commands_start'),
        script('.label : { KEEP(*(.label))', '.label : {'),
      ],
      advice: /Put `(.*?)` before it/,
      cure: (text) => [script('commands_start', `${text} commands_start`)],
    },
  ],
  [
    'vector-table',
    'code first',
    { fatal: true, edits: [swapped('.isr_vector', '.text')], advice: /put the table's rule before this one/ },
  ],
  [
    'vector-table',
    'a build id first',
    {
      fatal: true,
      edits: [['args', '-T', '--build-id -T']],
      advice: /Add `(.*?)` after the table/,
      cure: (text) => [script('  .text :', `${text}\n.text :`)],
    },
  ],
  [
    'vector-table',
    'a table that is not loaded',
    { fatal: true, edits: [script('.isr_vector :', '.isr_vector (NOLOAD) :')], advice: /take out \(NOLOAD\)/ },
  ],
  [
    'vector-entry',
    'an even reset vector',
    {
      fatal: true,
      edits: [
        start('_estack, Reset_Handler', '_estack, begin'),
        start('int main', '__asm__(".text; .globl begin; begin: bl Reset_Handler"); void begin(void); int main'),
      ],
      advice: /Put `(.*?)` or/,
      cure: (text) => [start('begin: ', `${text}; begin: `)],
    },
  ],
  [
    'stack-pointer',
    'a stack at the bottom',
    {
      fatal: true,
      edits: [script(' + LENGTH(RAM)', '')],
      advice: /write `(.*?)`/,
      cure: (text) => [script(/_estack =.*/, text)],
    },
  ],
  [
    'stack-pointer',
    'a stack over variables',
    {
      fatal: true,
      edits: [script('LENGTH(RAM);', '512;')],
      advice: /write `(.*?)`/,
      cure: (text) => [script(/_estack =.*/, text)],
    },
  ],
  [
    'stack-pointer',
    'an unaligned stack',
    {
      edits: [script('LENGTH(RAM);', 'LENGTH(RAM) - 4;')],
      advice: /Round it down: `(.*?)`/,
      cure: (text) => [script('- 4;', `- 4 ${text};`)],
    },
  ],
  [
    'handler-not-used',
    'a misspelt handler',
    {
      edits: [['main', 'SysTick_Handler', 'Systick_IRQHandler']],
      advice: /Name it (\w+)/,
      cure: (name) => [['main', 'Systick_IRQHandler', name]],
    },
  ],
  [
    'handler-not-used',
    'a weak handler',
    { edits: [['main', 'void SysTick', '__attribute__((weak)) void SysTick']], advice: /Take out its `weak`/ },
  ],
  ['handler-not-used', 'a short table', { edits: [start('[15]', '[14]')], advice: /too few entries/ }],
  [
    'wrong-instructions',
    'a library for ARM state',
    { fatal: true, edits: [['libraryFlags', /.*/, '-marm']], advice: /the same -mcpu/ },
  ],
  ['wrong-instructions', 'code for a later core', { edits: [['mainFlags', 'm0', 'm3']], advice: /the same -mcpu/ }],
  [
    'fpu-disabled',
    'floats with the unit off',
    {
      fatal: true,
      flags: M4F,
      machine: 'mps2-an386',
      edits: [['main', 'int sum = 0;', 'int sum = count * 0.01f;']],
      advice: /CPACR, at (0x\w+)/,
      cure: (address) => [start(COPY, `*(volatile int *)${address} = 15 << 20; $&`)],
    },
  ],
  [
    'shared-memory',
    'regions that overlap',
    {
      edits: [
        script(
          '}\nENTRY',
          'BANK (rw) : ORIGIN = 0x20003000, LENGTH = 1K  BOX (rw) : ORIGIN = 0x20003000, LENGTH = 1K }\nENTRY',
        ),
        script('  data_size', '.a (NOLOAD) : { . += 8; } >BANK .b (NOLOAD) : { . += 8; } >BOX data_size'),
      ],
      advice: /move or shorten one/,
      cure: () => [script('0x20003000', '0x20002000')],
    },
  ],
  [
    'shared-memory',
    'a heap over variables',
    { edits: [script('  end = .;', 'end = _edata;')], advice: /Set end after every section/ },
  ],
  [
    'shared-memory',
    'a heap that ends beyond RAM',
    {
      edits: [LIMITED_HEAP, script('  end = .;', 'end = .; limit = 0x20008000;')],
      advice: /Set limit no higher than the end of RAM/,
      cure: () => [script('0x20008000', '0x20003000')],
    },
  ],
  [
    'shared-memory',
    "a heap that takes the stack's room",
    {
      edits: [LIMITED_HEAP, script('  end = .;', 'end = .; .stack 0x20003c00 (COPY) : { . += 1K; } limit = _estack;')],
      advice: /Set limit below the room for the stack/,
      cure: () => [script('limit = _estack', 'limit = ADDR(.stack)')],
    },
  ],
  [
    'not-zeroed',
    'a second section of zeros',
    {
      fatal: true,
      edits: [script('  .bss :', '.bss2 (NOLOAD) : { *(.bss.zeros) } >RAM\n.bss :')],
      advice: /move it between `_sbss' and `_ebss'/,
    },
  ],
  [
    'used-before-set',
    'a memcpy that is itself to be copied',
    {
      fatal: true,
      style: 'library',
      edits: [script('*(.text .text.*)', 'EXCLUDE_FILE(*memcpy*) $&'), script('*(.ramfunc)', '$& *memcpy*(.text*)')],
      advice: /`memcpy' is called.*must stay in flash/s,
    },
  ],
  ['list-not-walked', 'two walks', { edits: [start('  construct();\n', '$&$&')], advice: /Walk the list once/ }],
  [
    'list-misaligned',
    'entries that are padded apart',
    {
      edits: [
        [
          'main',
          'extern const int commands',
          'extern char none[]; __attribute__((section(".commands.a"), used, aligned(16))) static char *const a = none;\n$&',
        ],
        [
          'main',
          /static const int command .*/,
          '__attribute__((section(".commands"), used, aligned(16))) static char *const b = (char[]){ 1 };',
        ],
        ['main', 'sum += *each', 'sum += *each ? 1 + 5 * (each == commands_start) : 9'],
        script('(.commands))', '(.commands*))'),
        script('  end = .;', 'end = .; none = end;'),
      ],
      advice: /write `(SUBALIGN.*?)`/,
      cure: (text) => [script('.commands : {', `.commands : ${text} {`)],
    },
  ],
  [
    'list-misaligned',
    'an orphan after a marker',
    {
      edits: [
        script('.commands : { commands_start = .;', 'commands_start = .;\n.commands : {'),
        script('  commands_start', '.more : { KEEP(*(.label)) . = ALIGN(4); } >FLASH commands_start'),
        script(/ {2}\.tables :[\s\S]*?\.label :.*/, ''),
        ['main', 'static const int command', 'const int odd __attribute__((section(".odd"))) = 1; static int command'],
        ['args', '--gc-sections ', ''],
      ],
      advice: /Set both markers inside the braces/,
    },
  ],
  [
    'vector-table',
    'no table',
    { edits: [start('__attribute__((section(".isr_vector"), used))', 'static')], advice: /`used` if it is static/ },
  ],
  [
    'vector-table',
    'one rule for the table and the code',
    {
      fatal: true,
      edits: [script('.text .text.*', '.text'), script('KEEP(*(.isr_vector))', 'KEEP(*(.isr_vector .text.*))')],
      advice: /put `(.*?)` before it/,
      cure: (text) => [script('KEEP(*(.isr_vector .text.*))', `${text} *(.text.*)`)],
    },
  ],
  [
    'vector-table',
    'VTOR with no table',
    {
      ...M4,
      edits: [start(COPY, `${VTOR} = (void *)0x8000; $&`)],
      advice: /the table is at (\w+): set VTOR to that/,
      cure: (address) => [start('0x8000', address)],
    },
  ],
  [
    'vector-table',
    'VTOR with an array that is not aligned',
    {
      ...M4,
      edits: [
        start(
          '  construct();',
          `extern void *const vectors[]; static void *volatile moved[16]; for (int i = 0; i < 16; i++) moved[i] = vectors[i]; ${VTOR} = (void *)moved; $&`,
        ),
      ],
      advice: /Give the array `(.*?)`/,
      cure: (text) => [start('moved[16]', `moved[16] ${text}`)],
    },
  ],
  [
    'vector-table',
    'a part of the table that no rule mentions',
    {
      edits: [
        start('vectors[48]', 'vectors[16]'),
        start(/$/, '__attribute__((section(".isr_vector.chip"))) void *const more[] = { Default_Handler };'),
        ['args', '--gc-sections ', ''],
      ],
      advice: /Add `(.*?)` after this rule/,
      cure: (text) => [script('KEEP(*(.isr_vector))', `$& ${text}`)],
    },
  ],
  [
    'handler-not-used',
    "the script's default",
    {
      edits: [script('SECTIONS', 'SysTick_Handler = Default_Handler;\n$&'), ['main', 'ticks = 1;', '$& kept = 0;']],
      advice: /put `PROVIDE\(\.\.\.\)` around/,
      cure: () => [script(/(SysTick.*);/, 'PROVIDE($1);')],
    },
  ],
  [
    'handler-not-used',
    'an empty handler that comes first',
    {
      edits: [start(/(SysTick_Handler\(void\)) __attr.*/, '$1 {}'), ['args', '-T', '-z muldefs -T']],
      advice: /make it weak/,
      cure: () => [start('void SysTick', '__attribute__((weak)) $&')],
    },
  ],
  [
    'wrong-instructions',
    'an FPU that is not there',
    {
      flags: '-mcpu=cortex-m3 -Os',
      machine: 'mps2-an385',
      edits: [
        ['mainFlags', 'm3', 'm4 -mfloat-abi=softfp'],
        ['main', 'int sum = 0;', 'int sum = count * 0.01f;'],
      ],
      advice: /floating-point instructions.*the same -mcpu/s,
      cure: () => [['mainFlags', 'm4 -mfloat-abi=softfp', 'm3']],
    },
  ],
  [
    'late-symbol',
    'a late --defsym',
    {
      edits: [
        script(/_estack =.*/, 'top = DEFINED(top) ? top : 0x20003000; _estack = top;'),
        ['args', /$/, ' --defsym=top=0x20004000'],
      ],
      advice: /Put --defsym before -T/,
      cure: () => [['args', /(-T \S+) (\S+)/, '$2 $1']],
    },
  ],
];
