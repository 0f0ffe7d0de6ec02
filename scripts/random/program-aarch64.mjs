// The code that a compiler writes for AArch64. `program-functions.mjs` says what a processor supplies.

const protectionNote = (features) =>
  `.section .note.gnu.property,"a"; .balign 8; .long 4, 16, 5; .asciz "GNU"; .long 0xc0000000, 4, ${features}, 0`;

const LOCAL_EXEC = [
  (name) => `add x0, x0, #:tprel_hi12:${name}, lsl #12; add x0, x0, #:tprel_lo12_nc:${name}`,
  (name) => `add x0, x0, #:tprel_lo12:${name}`,
  (name) => `movz x0, #:tprel_g1:${name}; movk x0, #:tprel_g0_nc:${name}`,
];

function throughDescriptor(name, tiny) {
  const load = tiny
    ? `ldr x1, :tlsdesc:${name}; adr x0, :tlsdesc:${name}`
    : `adrp x0, :tlsdesc:${name}; ldr x1, [x0, #:tlsdesc_lo12:${name}]; add x0, x0, :tlsdesc_lo12:${name}`;
  return `${load}; .tlsdesccall ${name}; blr x1`;
}

export const AARCH64 = {
  wordSize: 8,
  helpers: [],
  options: [
    '--fix-cortex-a53-835769',
    '--fix-cortex-a53-843419',
    '--no-apply-dynamic-relocs',
    '-z force-bti',
    '-z pac-plt',
  ],
  dialect: (dice) => ({ protection: dice.chance(25) }),
  style: (dice, { protection }) => ({
    features: protection ? dice.pick([3, 3, 3, 3, 1, 0]) : 0,
    descriptors: dice.chance(70),
    tiny: dice.chance(8),
    smallGot: dice.chance(20),
  }),
  header: ({ style }) => (style.features ? protectionNote(style.features) : ''),

  begin: (f, dice) => `${dice.maybe(4, () => `.variant_pcs ${f.name};`)} ${f.name}: ${f.start}:`,
  end: (f) => `ret; ${f.pool.length > 0 ? `.balign 8; ${f.pool.join('; ')}` : ''}`,
  call: (_, { name }, dice) => `${dice.pick(['bl', 'bl', 'b'])} ${name}`,
  address(f, { name, near, weak, place }, dice) {
    const { pic, style } = f.unit;
    if (pic && !near) {
      if (style.tiny) return `ldr x0, :got:${name}`;
      if (style.smallGot) return `adrp x0, _GLOBAL_OFFSET_TABLE_; ldr x0, [x0, #:gotpage_lo15:${name}]`;
      return `adrp x0, :got:${name}; ldr x0, [x0, #:got_lo12:${name}]`;
    }
    if (!pic && (weak || dice.chance(10))) {
      const entry = f.label();
      f.pool.push(`${entry}: .xword ${place}`);
      return `ldr x0, ${entry}`;
    }
    if (style.tiny) return `adr x0, ${place}`;
    return `adrp x0, ${place}; ${dice.pick([`add x0, x0, :lo12:${place}`, `ldrb w0, [x0, #:lo12:${place}]`])}`;
  },
  threadLocal(f, { name }, model, dice) {
    const { tiny, descriptors } = f.unit.style;
    if (model === 'local-exec') return `mrs x0, tpidr_el0; ${dice.pick(LOCAL_EXEC)(name)}`;
    if (model === 'initial-exec')
      return tiny ? `ldr x0, :gottprel:${name}` : `adrp x0, :gottprel:${name}; ldr x0, [x0, #:gottprel_lo12:${name}]`;
    if (descriptors) return throughDescriptor(name, tiny);
    const call = `bl ${f.unit.need('__tls_get_addr')}; nop`;
    if (model === 'global-dynamic') return `adrp x0, :tlsgd:${name}; add x0, x0, :tlsgd_lo12:${name}; ${call}`;
    const offset = `add x0, x0, #:dtprel_hi12:${name}, lsl #12; add x0, x0, #:dtprel_lo12_nc:${name}`;
    return `adrp x0, :tlsldm:${name}; add x0, x0, :tlsldm_lo12_nc:${name}; ${call}; ${offset}`;
  },
};
