// The code that a compiler writes for 64-bit PowerPC, in both ABIs and with POWER10's PC-relative instructions.
// `program-functions.mjs` says what a processor supplies.

/** Applies `operation` to something that is reached from r2: in one instruction in the small model, else in two. */
function fromToc({ unit }, operation, what) {
  const [high, base, low] = unit.style.small ? ['', 2, what] : [`addis 3,2,${what}@ha;`, 3, `${what}@l`];
  return `${high} ${operation === 'addi' ? `addi 3,${base},${low}` : `${operation} 3,${low}(${base})`}`;
}

function tocEntry(f, place) {
  const entry = f.label();
  f.unit.tail.push(`.section .toc,"aw"; .balign 8; ${entry}: .quad ${place}`);
  return entry;
}

function inlineCall(name, { version, pcRelative }) {
  const step = (kind, instruction) => `.reloc .,R_PPC64_${kind},${name}; ${instruction}`;
  if (pcRelative) {
    const load = `.p2align 3; ${step('PLT_PCREL34_NOTOC', 'pld 12,0(0),1')}`;
    return `${load}; ${step('PLTSEQ_NOTOC', 'mtctr 12')}; ${step('PLTCALL_NOTOC', 'bctrl')}`;
  }
  const slot = version === 1 ? 40 : 24;
  const load = `${step('PLTSEQ', `std 2,${slot}(1)`)}; addis 12,2,${name}@plt@ha; ld 12,${name}@plt@l(12)`;
  return `${load}; ${step('PLTSEQ', 'mtctr 12')}; ${step('PLTCALL', 'bctrl')}; ld 2,${slot}(1)`;
}

function pcRelativeThreadLocal(f, name, model) {
  if (model === 'local-exec') return `paddi 3,13,${name}@tprel`;
  if (model === 'initial-exec') return `pld 9,${name}@got@tprel@pcrel; add 3,9,${name}@tls@pcrel`;
  const kind = model === 'global-dynamic' ? 'tlsgd' : 'tlsld';
  const call = `pla 3,${name}@got@${kind}@pcrel; bl ${f.unit.need('__tls_get_addr')}@notoc(${name}@${kind})`;
  return kind === 'tlsgd' ? call : `${call}; paddi 3,3,${name}@dtprel`;
}

export const ppc64 = (versions) => ({
  wordSize: 8,
  helpers: [],
  options: [
    '--plt-align=-5',
    '--no-plt-align',
    '--plt-static-chain',
    '--plt-thread-safe',
    '--plt-localentry',
    '--no-power10-stubs',
    '--no-emit-stub-syms',
    '--no-tls-optimize',
    '--tls-get-addr-optimize',
    '--no-tls-get-addr-optimize',
    '--no-tls-get-addr-regsave',
    '--no-opd-optimize',
    '--non-overlapping-opd',
    '--no-inline-optimize',
    '--no-toc-optimize',
    '--no-toc-sort',
    '--no-multi-toc',
    '--no-ld-generated-unwind-info',
    '-z dynamic-undefined-weak',
    '-z nodynamic-undefined-weak',
  ],
  dialect: (dice) => ({ version: dice.pick(versions), power10: dice.chance(25) }),
  style: (dice, { version, power10 }) => ({
    version,
    pcRelative: version === 2 && power10 && dice.chance(60),
    small: dice.chance(25),
    inlineCalls: version === 2 && dice.chance(10),
  }),
  header: ({ style }) => `.machine power10; ${style.version === 2 ? '.abiversion 2' : ''}`,
  blockOffset: (name) => `.quad ${name}@dtprel+0x8000`,

  begin({ name, start, unit }, dice) {
    if (unit.style.version === 1)
      return `.pushsection .opd,"aw"; .balign 8; ${name}: .quad ${start}, .TOC.@tocbase, 0; .popsection; ${start}:`;
    if (unit.style.pcRelative) return `${name}: ${start}: .localentry ${name},1`;
    const setToc = unit.pic || dice.chance(50) ? `addis 2,12,.TOC.-${start}@ha; addi 2,2,.TOC.-${start}@l` : '';
    const entry = `${setToc || 'lis 2,.TOC.@ha; addi 2,2,.TOC.@l'}; .localentry ${name},.-${name}`;
    return `${name}: ${start}: ${dice.maybe(80, () => entry)}`;
  },
  end: (_, dice) => (dice.chance(5) ? `b _restgpr0_${dice.pick([14, 28, 31])}` : 'blr'),
  call({ unit: { style } }, { name, local }, dice) {
    if (style.inlineCalls && !local) return inlineCall(name, style);
    return style.pcRelative ? `${dice.pick(['bl', 'bl', 'b'])} ${name}@notoc` : `bl ${name}; nop`;
  },
  address(f, { name, near, place }, dice) {
    const { pcRelative, small } = f.unit.style;
    if (pcRelative) return near ? `pla 3,${place}@pcrel` : `pld 3,${name}@got@pcrel`;
    if (near && !small && dice.chance(70)) return fromToc(f, dice.pick(['addi', 'lbz']), `${place}@toc`);
    return fromToc(f, 'ld', dice.chance(20) ? `${name}@got` : `${tocEntry(f, place)}@toc`);
  },
  threadLocal(f, { name }, model, dice) {
    if (f.unit.style.pcRelative) return pcRelativeThreadLocal(f, name, model);
    if (model === 'local-exec') return `addis 3,13,${name}@tprel@ha; addi 3,3,${name}@tprel@l`;
    if (model === 'initial-exec')
      return `${fromToc(f, 'ld', `${name}@got@tprel`)}; ${dice.pick(['add', 'lwzx', 'stbx'])} 3,3,${name}@tls`;
    const kind = model === 'global-dynamic' ? 'tlsgd' : 'tlsld';
    const call = `${fromToc(f, 'addi', `${name}@got@${kind}`)}; bl ${f.unit.need('__tls_get_addr')}(${name}@${kind}); nop`;
    return kind === 'tlsgd' ? call : `${call}; addis 3,3,${name}@dtprel@ha; addi 3,3,${name}@dtprel@l`;
  },
});
