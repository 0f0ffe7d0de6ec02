// The code that a compiler writes for 32-bit PowerPC. `program-functions.mjs` says what a processor supplies.

/** Points r30 at the GOT, or with -fPIC into the file's own table of addresses. Once is enough for a function. */
function setBase(f) {
  if (f.hasBase) return '';
  f.hasBase = true;
  const { secure, ownTable } = f.unit.style;
  const [base, here] = [ownTable && f.unit.pic ? '.LCTOC1' : '_GLOBAL_OFFSET_TABLE_', f.label()];
  if (secure)
    return `bcl 20,31,${here}; ${here}: mflr 30; addis 30,30,${base}-${here}@ha; addi 30,30,${base}-${here}@l;`;
  if (base === '.LCTOC1') return `bl ${here}+4; ${here}: .long ${base}-${here}; mflr 30;`;
  return 'bl _GLOBAL_OFFSET_TABLE_@local-4; mflr 30;';
}

/** A call through the secure PLT tells the linker what r30 holds. */
const baseOffset = ({ pic, style }) => (pic && style.secure && style.ownTable ? '+32768' : '');

function inlineCall(f, name) {
  const callee = name + baseOffset(f.unit);
  const high = f.unit.pic ? `${setBase(f)} addis 11,30,${callee}@plt@ha` : `lis 11,${callee}@plt@ha`;
  const finish = `.reloc .,R_PPC_PLTSEQ,${callee}; mtctr 11; .reloc .,R_PPC_PLTCALL,${callee}; bctrl`;
  return `${high}; lwz 11,${callee}@plt@l(11); ${finish}`;
}

export const PPC = {
  wordSize: 4,
  helpers: [],
  smallData: true,
  options: [
    '--secure-plt',
    '--bss-plt',
    '--sdata-got',
    '--plt-align=5',
    '--emit-stub-syms',
    '--no-tls-optimize',
    '--no-tls-get-addr-optimize',
    '--no-inline-optimize',
    '--no-ld-generated-unwind-info',
    '--relax',
    '-G 4',
    '-z dynamic-undefined-weak',
    '-z nodynamic-undefined-weak',
  ],
  dialect: (dice) => ({ secure: dice.chance(75) }),
  style: (dice, { secure }, { isLibrary }) => ({
    secure: secure || isLibrary,
    ownTable: dice.chance(50),
    inlineCalls: secure && dice.chance(10),
  }),
  header: ({ pic, style }) => (pic && style.ownTable ? '.section .got2,"aw"; .balign 4; .LCTOC1 = .+32768' : ''),
  blockOffset: (name) => `.long ${name}@dtprel+0x8000`,

  begin: (f) => `${f.name}: ${f.start}:`,
  end: () => 'blr',
  call(f, { name, near, local }, dice) {
    const { pic, style } = f.unit;
    if (style.inlineCalls && !local) return inlineCall(f, name);
    if (!pic) return `${dice.pick(['bl', 'bl', 'b'])} ${name}`;
    return near ? `bl ${name}@local` : `${setBase(f)} bl ${name}${baseOffset(f.unit)}@plt`;
  },
  address(f, { name, place, small }, dice) {
    const { pic, style } = f.unit;
    if (!pic && small) return dice.pick([`lwz 3,${name}@sdarel(13)`, `lwz 3,${name}@sda21(0)`]);
    if (!pic) return `lis 3,${place}@ha; ${dice.pick([`addi 3,3,${place}@l`, `lbz 3,${place}@l(3)`])}`;
    if (!style.ownTable) return `${setBase(f)} lwz 3,${name}@got(30)`;
    const entry = f.label();
    f.unit.tail.push(`.section .got2,"aw"; ${entry}: .long ${place}`);
    return `${setBase(f)} lwz 3,${entry}-.LCTOC1(30)`;
  },
  threadLocal(f, { name }, model, dice) {
    if (model === 'local-exec') return `addis 3,2,${name}@tprel@ha; addi 3,3,${name}@tprel@l`;
    const base = setBase(f);
    if (model === 'initial-exec')
      return `${base} lwz 9,${name}@got@tprel(30); ${dice.pick(['add', 'lwzx', 'stbx'])} 3,9,${name}@tls`;
    const kind = model === 'global-dynamic' ? 'tlsgd' : 'tlsld';
    const callee = `${f.unit.need('__tls_get_addr')}${baseOffset(f.unit)}(${name}@${kind})${f.unit.pic ? '@plt' : ''}`;
    const call = `${base} addi 3,30,${name}@got@${kind}; bl ${callee}`;
    return kind === 'tlsgd' ? call : `${call}; addis 3,3,${name}@dtprel@ha; addi 3,3,${name}@dtprel@l`;
  },
};
