// Writes a function: some calls, addresses and thread-local accesses, with its unwind and debug information.
//
// A processor supplies the instructions. Each of these takes the function `f`, and last the dice:
//   begin(f), end(f)                  The symbol and the label `f.start`; the return and the literal pool
//   call(f, to), address(f, of)       For a reference, as `Unit.choose` gives it
//   threadLocal(f, of, model)
// `dialect` chooses what all files of a program agree on, and `style` what each is compiled with.

function modelsFor({ pic, module }, { near, inModule }) {
  // GNU ld builds the libraries, and fails on some mixtures.
  if (module.isLibrary) return [module.model];
  const models = ['global-dynamic', 'initial-exec'];
  if (near) models.push('local-dynamic');
  if (pic !== 'pic' && inModule) models.push('local-exec');
  return models;
}

function statement(dice, processor, f) {
  const { unit } = f;
  const action = dice.pick(['call', 'call', 'address', 'address', 'threadLocal']);
  const to = action === 'address' ? unit.chooseAddress() : unit.choose(action === 'call' ? 'function' : 'thread');
  if (!to) return 'nop';
  if (action === 'threadLocal') return processor.threadLocal(f, to, dice.pick(modelsFor(unit, to)), dice);
  return processor[action](f, to, dice);
}

/** C++ reaches its personality routine through a word that all files share. */
function handlers(dice, processor, f) {
  const { unit } = f;
  const [routine, table] = [unit.need('__gxx_personality_v0'), f.label()];
  const section = `.gcc_except_table${dice.maybe(50, () => `.${f.name}`)}`;
  unit.tail.push(`.section ${section},"a",%progbits; ${table}: .byte 0xff, 0xff, 1, 0`);
  if (!unit.pic) return `.cfi_personality 0, ${routine}; .cfi_lsda 0, ${table}`;
  const word = `DW.ref.${routine}`;
  if (!unit.hasPersonality) {
    const home = `.section .data.rel.local.${word},"awG",%progbits,${word},comdat; .balign ${processor.wordSize}`;
    unit.tail.push(`${home}; .hidden ${word}; .weak ${word}; .type ${word},%object; ${word}: .dc.a ${routine}`);
  }
  unit.hasPersonality = true;
  return `.cfi_personality 0x9b, ${word}; .cfi_lsda 0x1b, ${table}`;
}

function frame(dice, processor, f) {
  const start = `.cfi_startproc; ${dice.maybe(5, () => '.cfi_signal_frame;')}`;
  const rules = dice.several(0, 2, (i) => `nop; .cfi_def_cfa_offset ${16 * (i + 1)}`).join('; ');
  return `${start} ${dice.maybe(f.leaf ? 0 : 15, () => `${handlers(dice, processor, f)};`)} ${rules}`;
}

export function writeFunction(dice, processor, unit, name, { leaf = false } = {}) {
  const f = { name, unit, leaf, start: unit.label(), pool: [], label: () => unit.label() };
  const end = unit.label();
  unit.functions.push({ name, start: f.start, end });
  const lines = [processor.begin(f, dice)];
  if (unit.frames) lines.push(frame(dice, processor, f));
  if (unit.debug === 'stabs') lines.push(`.stabs "${name}:F1",36,0,0,${f.start}; .stabn 68,0,${1 + dice.upTo(9)},0`);
  if (!leaf) lines.push(...dice.several(name === '_start' ? 3 : 0, 6, () => statement(dice, processor, f)));
  lines.push(`${processor.end(f, dice)}; ${end}: .size ${name}, ${end}-${f.start}`);
  if (unit.debug === 'stabs') lines.push(`.stabs "",36,0,0,${end}-${f.start}`);
  if (unit.frames) lines.push('.cfi_endproc');
  return lines.join('\n');
}
