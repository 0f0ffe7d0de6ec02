// Makes up objects for a real script: sections that its patterns match, a few orphans, and the symbols that it reads.

import { TARGETS } from './targets.mjs';

const CODE = '"ax",%progbits';

/** The flags and type that a section of such a name has as a rule. The first row that matches counts. */
const KINDS = [
  [/^\.(debug|comment|line|gnu\.debuglto)/, '"",%progbits'],
  [/^\.note/, '"a",%note'],
  [/^\.tbss|^\.tcommon|linkonce\.tb/, '"awT",%nobits'],
  [/^\.tdata|linkonce\.td/, '"awT",%progbits'],
  [/^\.preinit_array/, '"aw",%preinit_array'],
  [/^\.init_array/, '"aw",%init_array'],
  [/^\.fini_array/, '"aw",%fini_array'],
  [/^\.rodata\.str/, '"aMS",%progbits,1'],
  [/^\.(rodata|sdata2|sbss2)|linkonce\.(r|s2|sb2)\./, '"a",%progbits'],
  [/^\.(data|sdata|persistent)|[cd]tors|linkonce\.[ds]\./, '"aw",%progbits'],
  [/^\.(text|init$|fini$)|linkonce\.t\./, CODE],
  [/bss|noinit|heap|stack|linkonce\.s?b\./i, '"aw",%nobits'],
  [/text|func|code|critical|boot|reset/i, CODE],
];
const ANY_KIND = ['"a",%progbits', '"a",%progbits', '"aw",%progbits', '"aw",%nobits', CODE];

/** Sections that have a format of their own, or that only a linker makes. */
const SPECIAL =
  /^(\*|COMMON|\.(rela?(\.|$)|ARM\.|stab|eh_frame|sframe|gnu\.(?!linkonce)|dyn|hash|interp|[ib]?got|i?plt|opd|toc|glink|branch_lt|sfpr|glue|v4_bx|vfp11|note\.(GNU|gnu)|PPC|s(hs|ym|)t(r|ab)|zdebug|group|gnu\.linkonce\.arm))/;

const USUAL = ['.text', '.text.main', '.data', '.data.count', '.bss', '.bss.buffer', '.rodata', '.rodata.str1.1'];
const ORPHANS = [
  '.extra',
  'commands',
  '.ramfunc2',
  '.nobss',
  '.note.board',
  '.comment',
  '.debug_info',
  '.tdata',
  '.tbss',
];

const TOC_CODE = (data) =>
  `.text; addis 3, 2, 1f@toc@ha; ld 3, 1f@toc@l(3); .section .toc,"aw"; .balign 8; 1: .quad ${data}`;

/** What compilers emit besides plain sections. Each takes the names of some data and of a function. */
const IDIOMS = {
  all: [
    () => '.section .note.GNU-stack,"",%progbits',
    () => '.ident "a compiler"',
    () => '.section .text.inline,"axG",%progbits,inline,comdat; .balign 4; .weak inline; inline: nop',
    () => '.section .rodata.cst4,"aM",%progbits,4; .balign 4; .long 1, 2',
    () => '.weak absent; .data; .balign 8; .dc.a absent',
  ],
  arm: [
    (data) => `.text; .balign 4; .long ${data}(GOT)`,
    (_, code) => `.text; .balign 4; .fnstart; nop; .personality ${code}; .handlerdata; .long 0; .fnend`,
    (data) => `.text; .balign 4; ldr r0, =${data}; .ltorg`,
  ],
  aarch64: [
    (data) => `.text; adrp x0, :got:${data}; ldr x0, [x0, :got_lo12:${data}]`,
    (data) => `.text; adrp x0, ${data}; add x0, x0, :lo12:${data}`,
  ],
  ppc: [
    (data) => `.section .got2,"aw"; .balign 4; .long ${data}`,
    (data) => `.text; lis 3, ${data}@ha; addi 3, 3, ${data}@l`,
    (data) => `.text; lwz 3, ${data}@got(30)`,
    () => '.section .sdata,"aw"; .balign 4; 1: .long 1; .text; lwz 3, 1b@sda21(0)',
  ],
  ppc64: [TOC_CODE, () => '.text; 1: blr; .section .opd,"aw"; .balign 8; .quad 1b, .TOC.@tocbase, 0'],
  ppc64le: [TOC_CODE],
};

/** A name that the wildcard matches. */
function instance(dice, pattern, fillers) {
  return pattern
    .replace(/\[(.)[^\]]*\]/g, '$1')
    .replaceAll('?', 'x')
    .replace(/\*/g, (_, at, whole) => (whole[at - 1] === '.' ? dice.pick(fillers) : dice.pick(['', '', '.a', '.b'])));
}

/** The archives that the script names, which must exist. */
function archiveNames({ text }) {
  const names = [...text.matchAll(/[\s(,](?:-l(\w+)|(\w[\w/+-]*\.a))\b/g)].map(
    ([, stem, path]) => path ?? `lib${stem}.a`,
  );
  return [...new Set(names)];
}

/** The names of the objects: those that the script asks for by name, and some that its wildcards match. */
function objectNames(dice, { rules, text }) {
  const patterns = [...new Set(rules.map(({ file }) => file))].filter((file) => /^[^:]*\.o$/.test(file));
  const named = [...text.matchAll(/\b(?:STARTUP|INPUT)\s*\(\s*([\w.]+\.o)\s*\)/g)].map((match) => match[1]);
  const matched = patterns
    .filter((file) => !/[*?]/.test(file) || dice.chance(15))
    .map((file) =>
      file
        .replaceAll('*', '')
        .replaceAll('?', 'x')
        .replace(/^[./]*\//, ''),
    )
    .filter((file) => /^\w/.test(file));
  return { named, all: [...new Set(['main.o', ...(dice.chance(50) ? ['board.o'] : []), ...matched, ...named])] };
}

function bodyOf(dice, targetName, { name, kind }, { code, data }) {
  const { call, pointer } = TARGETS[targetName];
  if (kind.includes('nobits')) return `.space ${dice.upTo(40)}`;
  if (kind.includes('MS')) return `.asciz "${dice.pick(['main', 'domain', 'in'])}"`;
  if (kind.includes('note')) return '.long 4, 0, 99; .asciz "abc"';
  if (kind.includes('array') || /tors/.test(name)) return `${pointer} ${dice.pick(code)}`;
  if (kind !== CODE)
    return `${dice.maybe(40, () => `${pointer} ${dice.pick(data)}`)}; .fill ${dice.upTo(13)}, 1, ${1 + dice.upTo(200)}`;
  const instructions = `nop; ${dice.maybe(targetName === 'arm' ? 50 : 20, () => `${call} ${dice.pick(code)}; nop`)}`;
  if (!dice.chance(25)) return instructions;
  return targetName === 'arm'
    ? `.fnstart; ${instructions}; .cantunwind; .fnend`
    : `.cfi_startproc; ${instructions}; .cfi_endproc`;
}

/** `functions` must be defined. `symbols` are the script's own, which the objects refer to and now and then define. */
export function realObjects(dice, targetName, script) {
  const { rules, symbols, functions } = script;
  const names = objectNames(dice, script);
  const kinds = new Map();
  const kindOf = (name) => {
    if (!kinds.has(name)) kinds.set(name, KINDS.find(([pattern]) => pattern.test(name))?.[1] ?? dice.pick(ANY_KIND));
    return kinds.get(name);
  };
  const layouts = names.all.map((_, file) => {
    const ruled = rules.length > 0 ? dice.several(0, file < 2 ? 14 : 4, () => dice.pick(rules).section) : [];
    const chosen = [
      ...USUAL.filter((name) => (file === 0 && name === '.text') || dice.chance(40)),
      ...ruled.map((pattern) => instance(dice, pattern, ['00100', '00200', '65535'])),
      ...(dice.chance(35) ? dice.several(1, 3, () => dice.pick(ORPHANS)) : []),
    ].filter((name) => /^[\w.$-]+$/.test(name) && !SPECIAL.test(name));
    return [...new Set(chosen)].map((name, i) => ({ name, kind: kindOf(name), symbol: `s${file}_${i}` }));
  });
  // What may be discarded or lie out of reach is seldom referred to, or few cases would link.
  const referable = layouts
    .flat()
    .filter(({ name, kind }) => /^"a[wx]?"/.test(kind) && !/linkonce|note/.test(name))
    .filter(({ name }) => USUAL.includes(name) || dice.chance(60));
  const referents = {
    code: referable.filter(({ kind }) => kind === CODE).map(({ symbol }) => symbol),
    data: [...referable.map(({ symbol }) => symbol), ...symbols.defined.filter(() => dice.chance(20))],
  };
  const isThumb = targetName === 'arm' && dice.chance(75);
  const mode = isThumb ? `.syntax unified; .arch ${dice.pick(['armv7e-m', 'armv6s-m'])}; .thumb` : '';
  const label = (name, type) => `.globl ${name}; .type ${name}, %${type}; ${name}:`;

  const sources = layouts.map((sections, file) => {
    const lines = sections.map(({ name, kind, symbol }, i) => {
      const alignment = dice.pick(kind === CODE || /array|note/.test(kind) ? [4, 4, 8, 16] : [1, 2, 4, 4, 4, 8, 32]);
      const own = file === 0 && i === 0 ? [...functions, ...symbols.provided.filter(() => dice.chance(2))] : [];
      const labels = [...new Set([symbol, ...own])].map((each) => label(each, kind === CODE ? 'function' : 'object'));
      const body = bodyOf(dice, targetName, { name, kind }, referents);
      return `.section ${name},${kind}; .balign ${alignment}; ${labels.join(' ')} ${body}`;
    });
    const idioms = [...IDIOMS.all, ...IDIOMS[targetName]].filter(() => dice.chance(20));
    lines.push(...idioms.map((idiom) => idiom(dice.pick(referents.data), dice.pick(referents.code))));
    if (dice.chance(25)) lines.push(`.comm common${dice.upTo(2)}, ${1 + dice.upTo(40)}, ${dice.pick([1, 4, 8])}`);
    return [names.all[file].replace(/o$/, 's'), [mode, ...lines].join('\n')];
  });
  // One archive may hold an object, which joins the link only if something refers to it.
  const member = names.all.includes('board.o') && dice.chance(50) ? 'board.o' : undefined;
  const archives = archiveNames(script);
  const holder = member && dice.pick([...archives, 'libboard.a']);
  const files = Object.fromEntries([...sources, ...archives.map((name) => [name, '!<arch>\n'])]);
  if (holder) files[holder] = [member];
  const loose = names.all.filter((name) => !names.named.includes(name) && name !== member);
  const asFlags = dice.maybe(25, () => '--gdwarf-4');
  return { files, asFlags, inputs: holder ? [...loose, holder] : loose };
}
