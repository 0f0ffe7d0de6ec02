// Names that a program never spells out, or expects to be there: who is meant to define each.

export const SYSTEM_CALL =
  /^_(sbrk|write|read|open|close|lseek|fstat|stat|isatty|kill|getpid|exit|times|gettimeofday|link|unlink|fork|execve|wait|getentropy|fcntl|mkdir)$/;

const SUPPLIERS: [RegExp, string][] = [
  [/^main$/, 'The start-up code calls main. Add the file that defines it to the link.'],
  [
    /^_ZT[VI]N?\d(?!0__cxxabiv1)/,
    "The compiler puts it with the class's first virtual function that is not inline. Define that function, or make it `= 0`.",
  ],
  [
    /^(__cxa_|__gxx_personality_|_Z(n[wa]|d[la])|_ZN?K?S[tsaoid]|_ZTVN10__cxxabiv1)/,
    'It is part of the C++ library. Link with g++ instead of gcc, or add -lstdc++ after the objects.',
  ],
  [
    /^(__dso_handle|_init|_fini)$/,
    "The compiler's start files define it, and -nostartfiles leaves them out. Drop that option, or define it yourself.",
  ],
  [
    /^(mem(cpy|set|move|cmp)|__aeabi_mem\w+)$/,
    'The compiler may call it even where the source does not. Add -lc after the objects, or define it yourself.',
  ],
  [
    /^(v?(f|s|sn)?printf|puts|putchar|[mc]alloc|realloc|free|str(n?(cpy|cmp|cat)|len|chr)|abort|exit|__errno|__assert_func|__libc_init_array)$/,
    'It is in the C library. Link through gcc without -nostdlib, add -lc after the objects, or define it yourself.',
  ],
  [
    /^(__aeabi_(?!atexit|read_tp)|__gnu_thumb1_case_|_Unwind_|__riscv_(save|restore)_|_(save|rest)[gf]pr_|__[a-z]+([sdt][if][234]|[sd][if][sd][if])$)/,
    "It is one of the compiler's helper functions. Add -lgcc after the objects.",
  ],
  [
    /^(a?(sin|cos|tan)h?|atan2|sqrt|cbrt|hypot|pow|exp2?|log(2|10)?|floor|ceil|l?round|trunc|fmod)[fl]?$/,
    'It is in the maths library. Add -lm after the objects.',
  ],
  [
    /^__global_pointer\$$/,
    'The linker script must define it, 2 KB into the data. Put `PROVIDE(NAME = . + 0x800);` before .sdata.',
  ],
  [
    /^(_?end|__end__)$/,
    'It marks where the heap starts, and the linker script must define it. Put `PROVIDE(NAME = .);` after .bss.',
  ],
  [
    /^(_[se](data|bss)|_sidata|_etext|_estack|__(bss|data|exidx|heap|stack)_(start|end)(__)?|__(pre)?(init|fini)_array_(start|end))$/,
    'A linker script usually defines it. Check that the script is given with -T, and that it uses the same name.',
  ],
];

export const usualSupplier = (name: string): string | undefined =>
  SUPPLIERS.find(([pattern]) => pattern.test(name))?.[1].replace('NAME', () => name);
