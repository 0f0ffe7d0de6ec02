// The code that a compiler writes for x86-64. `program-functions.mjs` says what a processor supplies.

const propertyNote = (type, bits) =>
  `.section .note.gnu.property,"a"; .balign 8; .long 4, 16, 5; .asciz "GNU"; .long ${type}, 4, ${bits}, 0`;

const THROUGH_GOT = [
  (name) => `mov ${name}@GOTPCREL(%rip), %rax`,
  (name) => `mov ${name}@GOTPCREL(%rip), %r12`,
  (name) => `add ${name}@GOTPCREL(%rip), %r9`,
  (name) => `cmpq $0, ${name}@GOTPCREL(%rip)`,
];

const FIND_GOT = '1: lea 1b(%rip), %rbx; movabs $_GLOBAL_OFFSET_TABLE_-1b, %r11; add %r11, %rbx';

/** `padded` is for the general-dynamic sequence, which must be as long as what may replace it. */
function callHelper({ unit }, padded) {
  const helper = unit.need('__tls_get_addr');
  if (unit.style.large) return `movabs $${helper}@PLTOFF, %rax; add %rbx, %rax; call *%rax`;
  if (unit.style.noPlt) return `${padded ? '.byte 0x66, 0x48;' : ''} call *${helper}@GOTPCREL(%rip)`;
  return `${padded ? '.byte 0x66, 0x66, 0x48;' : ''} call ${helper}@PLT`;
}

export const X86_64 = {
  wordSize: 8,
  helpers: [],
  options: [
    '--no-relax',
    '--no-ld-generated-unwind-info',
    '-z ibt',
    '-z ibtplt',
    '-z shstk',
    '-z x86-64-v2',
    '-z call-nop=suffix-nop',
    '-z pack-relative-relocs',
  ],
  dialect: (dice) => ({ protection: dice.chance(25) }),
  style: (dice, { protection }) => ({
    features: protection ? dice.pick([3, 3, 3, 3, 1, 0]) : 0,
    level: dice.pick([0, 0, 0, 0, 1, 4]),
    descriptors: dice.chance(25),
    large: dice.chance(8),
    noPlt: dice.chance(20),
  }),
  header: ({ style: { features, level } }) =>
    [features && propertyNote(0xc0000002, features), level && propertyNote(0xc0008002, level)]
      .filter(Boolean)
      .join('\n'),
  blockOffset: (name) => `.quad ${name}@dtpoff`,

  begin: (f) => `${f.name}: ${f.start}: ${f.unit.style.large && f.unit.pic ? FIND_GOT : ''}`,
  end: () => 'ret',
  call({ unit: { style, pic } }, { name, near, indirect }, dice) {
    const branch = dice.pick(['call', 'call', 'jmp']);
    // GNU ld refuses the large model's ways to an indirect function, and so could not make the libraries.
    if (style.large && !indirect) return `movabs $${name}${pic ? (near ? '@GOTOFF' : '@PLTOFF') : ''}, %rax`;
    return style.noPlt && !near ? `${branch} *${name}@GOTPCREL(%rip)` : `${branch} ${name}`;
  },
  address({ unit: { style, pic } }, { name, near, weak, place, indirect }, dice) {
    if (style.large && !indirect) return `movabs $${pic ? (near ? `${place}@GOTOFF` : `${name}@GOT`) : place}, %rax`;
    if (!pic) return dice.pick([`mov $${place}, %eax`, `mov ${place}(,%rdi,8), %rax`, `mov ${place}(%rip), %eax`]);
    // A PIE counts on copies of other modules' variables.
    const isCopied = pic === 'pie' && !weak && /^(data|constant|zeroed|common)/.test(name) && dice.chance(70);
    return near || isCopied ? `lea ${place}(%rip), %rax` : dice.pick(THROUGH_GOT)(name);
  },
  threadLocal(f, { name }, model, dice) {
    const { descriptors, large } = f.unit.style;
    if (model === 'local-exec') return `mov %fs:${name}@tpoff, %eax`;
    if (model === 'initial-exec')
      return `${dice.pick(['mov', 'add'])} ${name}@gottpoff(%rip), ${dice.pick(['%rax', '%r9', '%r12'])}`;
    const isLocal = model === 'local-dynamic';
    const offset = isLocal ? `mov ${name}@dtpoff(%rax), %eax` : '';
    const asked = isLocal ? '_TLS_MODULE_BASE_' : name;
    if (descriptors) return `lea ${asked}@tlsdesc(%rip), %rax; call *${asked}@tlscall(%rax); ${offset}`;
    if (isLocal) return `lea ${name}@tlsld(%rip), %rdi; ${callHelper(f, false)}; ${offset}`;
    return `${large ? '' : '.byte 0x66;'} lea ${name}@tlsgd(%rip), %rdi; ${callHelper(f, true)}`;
  },
};
