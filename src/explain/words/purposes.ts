// What sections are for. A name means nothing to the linker: these are the conventions of compilers,
// C libraries and boot loaders, which a script takes for granted and a newcomer cannot know.

/** The first match wins. A name also covers those that go on with a dot: `.text.main`. */
const PURPOSES: [names: string, purpose: string][] = [
  ['\\.(text\\.init|init\\.text)', 'code that is needed only at start-up'],
  ['\\.(data\\.init|init\\.data)', 'variables that are needed only at start-up'],
  ['\\.text', 'machine code'],
  ['\\.(isr_vectors?|vectors|vector_table)', 'the table of reset and interrupt handlers'],
  ['\\.rodata\\.str\\d', 'string constants'],
  ['\\.rodata1?', 'constants'],
  ['\\.data\\.rel\\.ro', 'constants that hold addresses'],
  ['\\.data1?', 'variables with initial values'],
  ['\\.bss', 'variables that start as zero'],
  ['\\.sdata2|\\.srodata', 'small constants'],
  ['\\.sdata', 'small variables with initial values'],
  ['\\.sbss2?|\\.scommon', 'small variables that start as zero'],
  ['\\.ldata', 'large variables with initial values'],
  ['\\.lrodata', 'large constants'],
  ['\\.lbss|LARGE_COMMON', 'large variables that start as zero'],
  ['COMMON', 'C variables that were declared with no initial value'],
  ['\\.noinit', 'variables that start-up code leaves alone'],
  ['\\.tdata', "the initial values of each thread's variables"],
  ['\\.tbss', "each thread's variables that start as zero"],
  ['\\.(stack|heap|_user_heap_stack)', 'room for the stack or the heap'],
  ['\\.init', 'code that runs before `main`'],
  ['\\.fini', 'code that runs after `main`'],
  ['\\.(ctors|init_array|preinit_array)', 'the addresses of constructors, which run before `main`'],
  ['\\.(dtors|fini_array)', 'the addresses of destructors, which run after `main`'],
  ['\\.(got[12]?|toc)', 'a table of addresses, through which code that may be moved reaches its data'],
  ['\\.fixup', 'a list of the places that a program corrects when it moves itself'],
  ['\\.i?plt', 'stubs that call functions in shared libraries'],
  ['\\.interp', 'the path of the program that loads shared libraries'],
  ['\\.(gnu\\.)?hash', 'an index of the symbols that are looked up at run time'],
  ['\\.dyn(sym|str)', 'the symbols that are looked up at run time'],
  ['\\.dynamic', 'directions for the loader of shared libraries'],
  ['\\.dynbss', 'copies of the variables of shared libraries'],
  ['\\.rela?', 'addresses that are to be corrected at run time'],
  ['\\.(eh_frame(_hdr)?|gcc_except_table|ARM\\.ex(idx|tab))', 'tables for unwinding the stack, as exceptions do'],
  ['__ex_table', 'a table of where to go on after an instruction faults'],
  ['\\.u_boot_cmd', "U-Boot's table of commands"],
  ['(\\.|__)u_boot_list\\w*', "U-Boot's tables of commands and drivers"],
  ['\\.(glue_7t?|v4_bx|vfp11_veneer)', 'stubs that the linker makes'],
  ['\\.(z?debug\\w*|stab\\w*|line)', 'information for debuggers'],
  ['\\.comment', 'the names of the compilers'],
  ['\\.(ARM|gnu)\\.attributes', 'notes on which processor the code is for'],
  ['\\.note', 'notes for other tools'],
];

const PATTERNS = PURPOSES.map(([names]) => new RegExp(`^(?:${names})(?:$|[.*])`));

/** Takes a name, or a pattern such as `.text*`. */
export const purposeOf = (name: string): string | undefined =>
  PURPOSES[PATTERNS.findIndex((pattern) => pattern.test(name))]?.[1];
