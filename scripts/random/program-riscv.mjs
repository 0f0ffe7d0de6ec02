// The code that a compiler writes for RISC-V. `program-functions.mjs` says what a processor supplies.

/** `operator` makes the high part, and `use` gives the instruction that takes the low one. */
function fromHere(f, operator, place, use) {
  const label = f.label();
  return `${label}: auipc a0, %${operator}(${place}); ${use(`%pcrel_lo(${label})`)}`;
}

const USES = [(low) => `addi a0, a0, ${low}`, (low) => `lbu a1, ${low}(a0)`, (low) => `sb a1, ${low}(a0)`];

export const RISCV = {
  wordSize: 8,
  helpers: [],
  smallData: true,
  // With `-r --gc-sections` GNU ld puts the relocations of `.eh_frame` outside it.
  breaksPartialCollection: true,
  options: ['--no-relax', '--relax'],
  dialect: (dice) => ({ compressed: dice.chance(80) }),
  style: (dice, { compressed }) => ({
    compressed: compressed && dice.chance(90),
    relaxed: dice.chance(90),
    anywhere: dice.chance(50),
  }),
  header: ({ style }) => `.option ${style.compressed ? '' : 'no'}rvc; .option ${style.relaxed ? '' : 'no'}relax`,
  blockOffset: (name) => `.dtpreldword ${name}`,

  begin: (f, dice) => `${dice.maybe(4, () => `.variant_cc ${f.name};`)} ${f.name}: ${f.start}:`,
  end: () => 'ret',
  call: (_, { name }, dice) => `${dice.pick(['call', 'call', 'tail'])} ${name}`,
  address(f, { name, near, weak, place }, dice) {
    const { pic, style } = f.unit;
    if (pic ? !near : weak && style.anywhere && dice.chance(50))
      return fromHere(f, 'got_pcrel_hi', name, (low) => `ld a0, ${low}(a0)`);
    if (pic || style.anywhere) return fromHere(f, 'pcrel_hi', place, dice.pick(USES));
    return `lui a0, %hi(${place}); ${dice.pick(USES)(`%lo(${place})`)}`;
  },
  threadLocal(f, { name }, model, dice) {
    if (model === 'initial-exec') return `la.tls.ie a0, ${name}; add a0, a0, tp`;
    if (model !== 'local-exec') return `la.tls.gd a0, ${name}; call ${f.unit.need('__tls_get_addr')}`;
    return `lui a0, %tprel_hi(${name}); add a0, a0, tp, %tprel_add(${name}); ${dice.pick(USES)(`%tprel_lo(${name})`)}`;
  },
};
