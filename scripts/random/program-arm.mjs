// The code that a compiler writes for ARM and Thumb. `program-functions.mjs` says what a processor supplies.

const PROFILES = [['armv7-a'], ['armv7-a'], ['armv7-a', 'armv5te', 'armv6'], ['armv4t'], ['armv7-m', 'armv7e-m']];

/** Loads a word from the function's literal pool. `word` is given the place that the program counter is added at. */
function literal(f, word) {
  const [entry, anchor] = [f.label(), f.label()];
  f.pool.push(`${entry}: .word ${word(`(${anchor}+${f.thumb ? 4 : 8})`, anchor)}`);
  return `ldr r0, ${entry}; ${anchor}:`;
}

const plain = (f, word) => `${literal(f, () => word)} nop`;
const fromHere = (f, word) => `${literal(f, (pc) => `${word} + (. - ${pc})`)} add r0, pc`;
const relative = (f, name) => `${literal(f, (pc) => `${name} - ${pc}`)} add r0, pc`;

function unwindEntry(f, dice) {
  if (!f.unit.style.unwinds) return '';
  const handler = () => `.personality ${f.unit.need('__gxx_personality_v0')}; .handlerdata; .word ${dice.upTo(1)}`;
  const typed = () => {
    const type = f.unit.choose('data');
    return type && (type.near || !f.unit.module.isLibrary) ? `${handler()}; .word ${type.name}(TARGET2)` : handler();
  };
  const forms = [() => '.cantunwind', () => '.save {r4, lr}', () => '.pad #8', () => '.save {r3, r9}; .pad #4000'];
  return `${dice.pick(f.leaf ? forms : [...forms, ...forms, handler, typed])()}; .fnend`;
}

export const ARM = {
  wordSize: 4,
  helpers: ['__aeabi_unwind_cpp_pr0', '__aeabi_unwind_cpp_pr1'],
  options: [
    '--long-plt',
    '--pic-veneer',
    '--use-blx',
    '--no-merge-exidx-entries',
    '--target1-rel',
    '--target2=got-rel',
    '--target2=abs',
    '--fix-v4bx',
    '--fix-cortex-a8',
  ],
  dialect: (dice) => ({ architectures: dice.pick(PROFILES), descriptors: dice.chance(30) }),
  style(dice, { architectures, descriptors }) {
    const architecture = dice.pick(architectures);
    const thumbOnly = architecture.endsWith('-m');
    const wide = architecture.startsWith('armv7');
    return { architecture, thumbOnly, wide, descriptors: descriptors && !thumbOnly, unwinds: dice.chance(50) };
  },
  header: ({ style }) => `.syntax unified; .arch ${style.architecture}; .cfi_sections .debug_frame`,
  constructorWord: (name) => `.word ${name}(target1)`,
  blockOffset: (name) => `.word ${name}(tlsldo)`,

  begin(f, dice) {
    const { thumbOnly, unwinds } = f.unit.style;
    f.thumb = thumbOnly || dice.chance(50);
    return `${f.thumb ? '.thumb; .thumb_func' : '.arm'}; ${f.name}: ${f.start}: ${unwinds ? '.fnstart' : ''}`;
  },
  end: (f, dice) => `bx lr; .balign 4; ${f.pool.join('; ')}; ${unwindEntry(f, dice)}`,
  call(f, { name }, dice) {
    const jumps = f.thumb ? (f.unit.style.wide ? ['b.w'] : []) : ['b', 'blne'];
    return `${dice.pick(['bl', 'bl', ...jumps])} ${name}${f.unit.pic && dice.chance(50) ? '(PLT)' : ''}`;
  },
  address(f, { name, near, place }, dice) {
    if (!f.unit.pic) {
      if (!f.unit.style.wide || dice.chance(50)) return plain(f, place);
      return `movw r0, #:lower16:${place}; movt r0, #:upper16:${place}`;
    }
    if (near && dice.chance(80)) return relative(f, place);
    if (!near && dice.chance(40)) return fromHere(f, `${name}(GOT_PREL)`);
    return `${relative(f, '_GLOBAL_OFFSET_TABLE_')}; ${plain(f, `${name}(${near ? 'GOTOFF' : 'GOT'})`)}`;
  },
  threadLocal(f, { name }, model) {
    if (model === 'local-exec') return plain(f, `${name}(tpoff)`);
    if (model === 'initial-exec') return fromHere(f, `${name}(gottpoff)`);
    if (f.unit.style.descriptors)
      return `${literal(f, (_, call) => `${name}(tlsdesc) + (. - ${call}${f.thumb ? ' + 1' : ''})`)} bl ${name}(tlscall)`;
    const call = `bl ${f.unit.need('__tls_get_addr')}(PLT)`;
    if (model === 'global-dynamic') return `${fromHere(f, `${name}(tlsgd)`)}; ${call}`;
    return `${fromHere(f, `${name}(tlsldm)`)}; ${call}; ${plain(f, `${name}(tlsldo)`)}`;
  },
};
