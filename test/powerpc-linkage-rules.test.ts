// The cases for the numbered rules of docs/rules/powerpc-linkage.md. Both linkers must agree on each, and the output
// must show what the rule predicts: `shows` and `lacks` are looked for in its disassembly, tables, map and warnings,
// with all white space as one blank. In a text, `{a|b}` is `a` on 32-bit PowerPC and `b` on 64-bit.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectSame, gnuOnly, tsldOnly } from './support/harness';
import { mustRun, root } from './support/system';

const [BOTH, PPC32, PPC64] = [['ppc', 'ppc64le'], ['ppc'], ['ppc64le']];
const ALL = [...BOTH, 'ppc64'];
const spell = (text, target) => text.replace(/\{([^{}|]*)\|([^{}|]*)\}/g, target === 'ppc' ? '$1' : '$2');

const func = (name) => `.globl ${name}; .type ${name},@function; ${name}: blr\n`;
const variable = (name) => `.section .tdata,"awT"; .balign 8; .globl ${name}; ${name}: .quad 1\n`;
/** x is the program's own variable, and y is that of the library. */
const program = (code) => `{|.abiversion 2}\n${variable('x')}.text; .balign 4; .globl _start; _start:\n${code}\n`;
const library = (more = '') => `{|.abiversion 2}\n${func('__tls_get_addr')}${func('g')}${more}${variable('y')}`;

function caseOf(target, code, { args = '', lib = '', files = {}, ...more }) {
  const sources = Object.entries({ 'a.s': program(code), 'lib.s': library(lib), ...files });
  return {
    target,
    files: Object.fromEntries(sources.map(([name, text]) => [name, spell(text, target)])),
    asFlags: target === 'ppc' ? '-many' : '-mpower10',
    commands: ['ld -shared --no-warn-rwx-segments lib.o -o lib.so'],
    ...more,
    args: spell(args, target).split(' ').filter(Boolean),
    inputs: ['a.o', ...Object.keys(files).map((name) => name.replace(/s$/, 'o')), 'lib.so'],
  };
}

const disassembly = (output) =>
  mustRun('powerpc64le-linux-gnu-objdump', ['-d', '--no-show-raw-insn', '--no-addresses', output]);

function rule(name, targets, code, { shows = [], lacks = [], ...more }) {
  test.each(targets)(`${name} on %s`, async (target) => {
    const { output, folder, gnuStderr } = await expectSame(caseOf(target, code, more));
    const tables = mustRun('powerpc64le-linux-gnu-readelf', ['-SrdsW', output]);
    const map = readFileSync(join(folder, 'out.map'), 'utf8');
    const all = [disassembly(output), tables, map, gnuStderr].join(' ').replace(/\s+/g, ' ');
    for (const text of [shows].flat()) expect(all).toMatch(new RegExp(spell(text, target)));
    for (const text of [lacks].flat()) expect(all).not.toMatch(new RegExp(spell(text, target)));
  });
}

const TP = 'r{2|13}';
const argument = (name, kind = 'gd') => `addi 3,{30|2},${name}@got@tls${kind}\n`;
const split = (name, kind = 'gd') => `addis 9,{30|2},${name}@got@tls${kind}@ha; addi 3,9,${name}@got@tls${kind}@l\n`;
const marked = (name, kind = 'gd') => `bl __tls_get_addr(${name}@tls${kind}){@plt|}; nop\n`;
const UNMARKED = 'bl __tls_get_addr{@plt|}; nop\n';
const dynamic = (name, kind = 'gd') => argument(name, kind) + marked(name, kind);
const initial = (name, use = `add 3,9,${name}@tls`) => `{lwz|ld} 9,${name}@got@tprel({30|2}); ${use}\n`;
const LOCAL_EXEC = 'addis 9,{2|13},x@tprel@ha; addi 3,9,x@tprel@l\n';
/** Keeps both instructions of local-exec code, by EXEC 2. */
const LONG = 'lis 0,x@tprel@h\n';
/** A section without symbols, so that the map names no function. */
const NAMELESS = '.section .text.n,"ax"; .balign 4\n';
const READS_PC = '{addis 30,30,_GLOBAL_OFFSET_TABLE_-_start@ha|}\n';

function inLine(callee, marker = '', addend = '') {
  const step = (type, code) => `${marker}.reloc .,R_PPC{|64}_${type}; ${code}\n`;
  return (
    step(`PLT16_HA,${callee}${addend}`, 'addis 12,{30|2},0') +
    step(`PLT16_LO{|_DS},${callee}${addend}`, '{lwz|ld} 12,0(12)') +
    step(`PLTSEQ,${callee}`, 'mtctr 12') +
    step(`PLTCALL,${callee}`, 'bctrl{|; ld 2,24(1)}')
  ).replace(/\.reloc \.,(?=R_PPC\{\|64\}_PLT16)/g, '.reloc .{+2|},');
}
const inLineHelper = (name, addend = '') =>
  argument(name) + inLine('__tls_get_addr', `.reloc .,R_PPC{|64}_TLSGD,${name}; `, addend);

describe('models', () => {
  for (const args of ['-shared', '--no-tls-optimize', '--traditional-format'])
    rule(`MODEL 1: ${args}`, BOTH, dynamic('x'), { args, shows: '<_start>: addi r3,r{30|2},\\S+ bl' });
  rule('MODEL 2', ALL, ['x', 'y'].map((v) => dynamic(v, 'ld') + dynamic(v) + initial(v)).join(''), {
    shows: [`nop addi r3,${TP},4096 nop nop addi r3,${TP},-28672 nop nop addi r3,${TP},-28672 addi`, 'TPREL\\d+ 0+ y'],
    lacks: 'DTPREL',
  });
  rule(
    'MODEL 3: too far',
    PPC64,
    `${dynamic('z') + initial('z')}.section .tbss,"awT",@nobits; .skip 0x7fffff00; .globl z; z:`,
    {
      shows: '<_start>: ld r3,\\S+ add r3,r3,r13 nop ld r9',
    },
  );
  rule(
    'MODEL 3: offsets of 2 GiB and more',
    PPC64,
    `${initial('z')}ld 9,z@got@dtprel(2); .section .tbss,"awT",@nobits; .skip 0x90000000; .globl z; z:`,
    { shows: '<_start>: ld r9' },
  );
  rule('MODEL 3: weak', BOTH, `.weak w; .hidden w; ${dynamic('w') + initial('w') + LONG}`, {
    shows: '<_start>: lis r3,0 addi r3,r3,0',
  });
  rule('MODEL 3: missing', PPC64, dynamic('w'), {
    args: '--unresolved-symbols=ignore-all',
    shows: 'addi r3,r2,\\S+ bl',
  });
  rule('MODEL 4: no call', BOTH, argument('x') + argument('x', 'ld'), {
    shows: '<_start>: (addi r3,r{30|2},\\S+ ){2}',
  });
  rule('MODEL 4: one call', BOTH, argument('x', 'ld') + dynamic('x'), { shows: '<_start>: nop nop addi' });
  rule('MODEL 5: no argument', BOTH, NAMELESS + initial('x') + UNMARKED + LOCAL_EXEC, {
    shows: ['a.o:\\(.text.n\\+0x8\\) __tls_get_addr lost arg, TLS', '<_start>: l', `nop addi r3,${TP}`],
  });
  rule('MODEL 5: a marker will do', BOTH, argument('x') + NAMELESS + marked('x') + argument('y', 'ld') + UNMARKED, {
    shows: `addi r3,${TP},-28672`,
    lacks: 'lost',
  });
  const old = argument('x') + UNMARKED;
  rule('MODEL 5: code that stays needs no call', BOTH, NAMELESS + argument('y', 'ld') + old, { lacks: 'lost' });
  rule('MODEL 5: its marker will not do', BOTH, argument('y', 'ld') + NAMELESS + old + marked('y', 'ld'), {
    shows: 'lost arg',
  });
  rule('MODEL 5: no call', BOTH, NAMELESS + dynamic('x') + argument('x') + UNMARKED, {
    shows: 'a.o:\\(.text.n\\+0x{2|0}\\) arg lost __tls_get_addr, TLS optimization disabled',
  });
});

describe('the new code', () => {
  const le = (offset) => `nop addis r3,${TP},0 addi r3,r3,${offset} nop `;
  const ie = `addis r9,r{30|2},0 {lwz|ld} r3,\\S+r9\\) add r3,r3,${TP} nop`;
  for (const [style, call] of Object.entries({ marked, old: () => UNMARKED })) {
    const code = split('x') + call('x') + split('x', 'ld') + call('x', 'ld') + split('y') + call('y') + LONG;
    rule(`CODE 1: ${style}`, ALL, code, { args: '{|--no-toc-optimize}', shows: le(-28672) + le(4096) + ie });
    rule(`CODE 6: ${style}`, ALL, code, {
      args: '-q',
      shows: ['_NONE 0+ x', 'TPREL16_LO 0+ x', 'GOT_TPREL16_HA 0+ y'],
    });
  }
  rule('CODE 1: little-endian', PPC32, dynamic('x') + dynamic('y') + initial('x'), {
    asFlags: '-mlittle',
    commands: ['ld -EL -shared lib.o -o lib.so'],
    args: '-m elf32lppclinux -q',
    shows: 'nop addi r3,r2,-28672 nop lwz r3',
  });
  rule('CODE 1: r2 restored', PPC64, `${argument('x')}bl __tls_get_addr; ld 2,24(1)`, { shows: '-28672 nop' });
  rule('CODE 2', ALL, `{nop|addis 9,2,x@got@tprel@ha}; {lwz|ld} 9,x@got@tprel@l(9); lbzx 3,9,x@tls; ${LONG}`, {
    args: '-q',
    shows: `nop addis r9,${TP},0 lbz r3,-28672\\(r9\\)`,
  });
  const plain = 'lwz lbz lhz lha lfs lfd stw stb sth stfs stfd'.split(' ').flatMap((name) => [name, `${name}u`]);
  const uses = (names) => names.map((name) => `.reloc .,R_PPC{|64}_TLS,x; ${name}x 3,9,{2|13}\n`).join('');
  rule('CODE 3', BOTH, `${initial('x', uses(plain))}.reloc .,R_PPC{|64}_TLS,x; add. 3,{2|13},9; ${LONG}`, {
    shows: `${plain.map((name) => `${name} .3,-28672\\(r9\\) `).join('')}addi r3,r9`,
  });
  rule('CODE 3: doublewords', PPC64, initial('x', uses(['ld', 'std'])), { shows: 'ld r3,-28672\\(r13\\) std r3' });
  test('CODE 3: tsld keeps the operation', async () => {
    const { output } = await tsldOnly(caseOf('ppc64le', initial('x', uses(['lwa', 'ldu', 'stdu'])) + LONG, {}));
    expect(disassembly(output)).toMatch(/lwa +r3,-28672\(r9\)\s+ldu .*\s+stdu /);
  });
  test.each(BOTH)('CODE 3: tsld refuses another instruction on %s', (target) =>
    expect(tsldOnly(caseOf(target, initial('x', '.reloc .,R_PPC{|64}_TLS,x; subf 3,9,{2|13}'), {}))).rejects.toThrow(
      spell(`R_PPC{|64}_TLS is on an instruction that does not add ${TP}`, target),
    ),
  );
  rule('CODE 4', BOTH, READS_PC + inLineHelper('x') + inLineHelper('y'), {
    args: '-q',
    shows: [`(nop ){4}addi r3,${TP},-28672 {|nop }l`, `(nop ){3}add r3,r3,${TP}`],
  });
  const relative = (name, kind) => `pla 3,${name}@got@tls${kind}@pcrel; bl __tls_get_addr@notoc(${name}@tls${kind})\n`;
  rule('CODE 5: calls', PPC64, relative('x', 'gd') + relative('x', 'ld') + relative('y', 'gd'), {
    args: '-q',
    shows: 'paddi r3,r13,-28672 nop paddi r3,r13,4096 nop pld r3,.* add r3,r3,r13',
  });
  const step = (type, code) => `.reloc .,R_PPC64_TLSGD,x; .reloc .,R_PPC64_${type}_NOTOC,__tls_get_addr; ${code}\n`;
  const steps = step('PLT_PCREL34', 'pld 12,0(0),1') + step('PLTSEQ', 'mtctr 12') + step('PLTCALL', 'bctrl');
  rule('CODE 5: in line', PPC64, `pla 3,x@got@tlsgd@pcrel; ${steps}blr`, { args: '-q', shows: '-28672 (nop ){4}blr' });
  const users = ['add 3', 'add 9', 'lwzx 3'].map((start) => `${start},9,x@tls@pcrel\n`).join('');
  rule('CODE 5: initial exec', PPC64, `pld 9,x@got@tprel@pcrel; ${users}`, {
    args: '-q',
    shows: 'paddi r9,r13,-28672 mr r3,r9 nop lwz r3,0\\(r9\\)',
  });
  for (const args of ['', '-pie'])
    rule(`CODE 7: gone ${args}`, PPC32, READS_PC + dynamic('x') + inLineHelper('y'), { args, lacks: 'JMP_SLOT' });
  rule('CODE 7: -fPIC', PPC32, `${READS_PC + inLineHelper('x', '+32768')}.section .got2,"aw"; .long 0`, {
    args: '-pie',
    shows: '00008000.got2.plt_pic32.__tls_get_addr',
    lacks: '00000000.plt_pic32',
  });
  const mixed = READS_PC + argument('x') + NAMELESS + marked('x') + argument('x') + UNMARKED;
  rule('CODE 7: marked, in an old section', PPC32, mixed, { shows: 'JMP_SLOT' });
  rule('CODE 8: marked, in an old section', PPC64, mixed, { shows: 'JMP_SLOT' });
  rule('CODE 8: marked', PPC64, dynamic('x'), { shows: ['JMP_SLOT', 'plt_call.__tls_get_addr'] });
  rule('CODE 8: old', PPC64, argument('x') + UNMARKED, { lacks: 'JMP_SLOT' });
});

describe('local exec', () => {
  rule('EXEC 1', ALL, LOCAL_EXEC + LOCAL_EXEC.replaceAll('x@', 'x+0xf000@'), {
    args: '-q',
    shows: [`nop addi r3,${TP},-28672 addis r9,${TP},1 addi r3,r9,-32768`, 'TPREL16_HA 0+ x \\+ 0'],
  });
  rule('EXEC 2: a high half', PPC64, `${LOCAL_EXEC}lis 0,x@tprel@highest`, { shows: 'addis r9,r13,0' });
  const odd = `${NAMELESS}addis 3,3,x@tprel@ha; ${LOCAL_EXEC}`;
  test.each(BOTH)('EXEC 2: another instruction on %s', async (target) => {
    const c = caseOf(target, odd, {});
    const { output } = await expectSame({ ...c, map: false });
    expect(disassembly(output)).toMatch(/addis +r9,r(2|13),0/);
    const line = spell('a.o:(.text.n+0x0): warning: R_PPC{|64}_TPREL16_HA unexpected insn ', target);
    expect(String(gnuOnly(c).written['out.map'])).toContain(`${line}%#x.`);
    expect(readFileSync(join((await tsldOnly(c)).folder, 'out.map'), 'utf8')).toContain(`${line}0x3c630000.`);
  });
  rule('EXEC 2: after a fault', BOTH, NAMELESS + UNMARKED + LOCAL_EXEC + LONG, { shows: `nop addi r3,${TP}` });
  // ppc-weak-thread-local.test.ts tries every opcode.
  rule('EXEC 3', BOTH, `.weak w; .hidden w; lwz 3,w+8@tprel({2|13}); ${LOCAL_EXEC.replaceAll('x@', 'w@')}`, {
    shows: `lwz r3,8\\(0\\) nop addi r3,${TP},0`,
  });
});

describe("the compiler's entries", () => {
  const toc = (words) => `.section .toc,"aw"; .balign 8; .L0: .quad ${words}\n`;
  const pair = (name) => toc(`${name}@dtpmod, ${name}@dtprel`);
  const [marker, old] = [marked('.L0'), UNMARKED].map((call) => `addi 3,2,.L0@toc; ${call}`);
  const load = 'ld 9,.L0@toc(2); add 3,9,.L0@tls\n';
  const keep = { args: '-q --no-toc-optimize' };
  rule('ENTRY 1: no sequence', PPC64, `ld 9,.L0@toc(2); ${toc('x@tprel')}`, { shows: '<_start>: ld r9' });
  rule('ENTRY 1: no other thread-local code', PPC64, load + toc('x@tprel'), { shows: '<_start>: ld r9' });
  rule('ENTRY 1: old, of a library', PPC64, old + pair('y'), { shows: 'DTPMOD64 0+ y', lacks: 'lost' });
  rule('ENTRY 2: old GD', PPC64, old + pair('x'), { ...keep, shows: ['addi r3,r13,-28672', 'JMP_SLOT'] });
  rule('ENTRY 2: old LD', PPC64, old + toc('x@dtpmod, 0'), { args: '-pie', shows: 'r13,4096', lacks: 'DTPMOD' });
  rule('ENTRY 2: GD to LE', PPC64, marker + pair('x'), { ...keep, shows: 'addi r3,r13,-28672', lacks: 'JMP_SLOT' });
  test('ENTRY 2: tsld loads the offset for GD to IE', async () => {
    const code = `addis 9,2,.L0@toc@ha; addi 3,9,.L0@toc@l; ${marked('.L0') + pair('y')}`;
    const { output } = await tsldOnly(caseOf('ppc64le', code, keep));
    expect(disassembly(output)).toMatch(/addis +r9,r2,0\s+ld +r3,\S+\s+add +r3,r3,r13/);
    expect(mustRun('powerpc64le-linux-gnu-readelf', ['-rW', output])).toMatch(/TPREL64 +0+ y.*TOC16_LO_DS/s);
  });
  rule('ENTRY 2: IE to LE', PPC64, LOCAL_EXEC + load + toc('x@tprel'), {
    args: '-pie',
    shows: '(nop addi r3,r13,-28672 ){2}',
    lacks: 'TPREL64',
  });
  rule('ENTRY 2: with a block offset', PPC64, load + LOCAL_EXEC + toc('x@tprel, x@dtprel'), {
    ...keep,
    shows: '<_start>: ld r9',
  });
});

describe('the short cut', () => {
  const lib = func('__tls_get_addr_opt');
  const code = READS_PC + dynamic('y');
  const announced = 'PPC{|64}_OPT\\) 0x1';
  rule('CUT 1: refused', BOTH, code, { lib, args: '-shared --no-tls-get-addr-optimize', lacks: announced });
  rule('CUT 1: BSS PLT', PPC32, code, { lib, args: '-shared --bss-plt', lacks: 'addr_opt' });
  rule('CUT 1: asked for', PPC64, code, { args: '-shared --tls-get-addr-optimize', shows: [announced, 'beqlr'] });
  rule('CUT 2', BOTH, code, { lib, args: '-shared', shows: [announced, 'beqlr', 'JMP_SLOT 0+ __tls_get_addr_opt'] });
  rule('CUT 2: the call has gone', PPC32, code, { lib, shows: 'UND __tls_get_addr_opt', lacks: 'JMP_SLOT' });
  rule('CUT 2: never called', BOTH, `${READS_PC}.data; .dc.a __tls_get_addr`, {
    lib,
    args: '-shared',
    lacks: 'addr_opt',
  });
  rule('CUT 2: the other name', PPC64, code.replace('addr', 'addr_desc'), {
    lib,
    args: '-shared',
    shows: 'JMP_SLOT 0+ __tls_get_addr_opt',
  });
});

describe('in-line calls', () => {
  const far = `.section .far,"ax"\n${func('f')}`;
  const at = (address) => `-Ttext=0x10000000 --section-start=.far=${address}`;
  const code = READS_PC + inLine('f');
  rule('NEAR 1', BOTH, code + func('f'), { shows: 'nop nop nop bl <f>', lacks: 'bctrl' });
  rule('NEAR 1: turned off', BOTH, code + func('f'), { args: '--no-inline-optimize', shows: 'bctrl' });
  rule('NEAR 1: no steps', PPC32, `${READS_PC}.reloc .,R_PPC_PLTCALL,f; bctrl; ${func('f')}`, {
    args: '--no-inline-optimize',
    shows: 'bctrl',
  });
  rule('NEAR 2: within', BOTH, code + far, { args: at('{0x11dffff0|0x11bffff0}'), shows: 'bl <f>' });
  rule('NEAR 2: beyond', BOTH, code + far, { args: at('{0x11e00100|0x11c00100}'), shows: 'bctrl' });
  rule('NEAR 3: a local symbol', BOTH, `${inLine('l')}l: blr; ${far}`, { args: at('0x11f00000'), shows: 'bl <l>' });
  rule('NEAR 3', BOTH, code + far + inLine('f'), { args: at('0x11f00000'), lacks: 'bctrl' });
  const tocless = ['PLT_PCREL34_NOTOC,h; pld 12,0(0),1', 'PLTSEQ_NOTOC,h; mtctr 12', 'PLTCALL_NOTOC,h; bctrl'];
  const callee = '.globl h; h: nop; nop; .localentry h,8; blr\n';
  rule('NEAR 3: no TOC', PPC64, tocless.map((step) => `.reloc .,R_PPC64_${step}\n`).join('') + callee + far, {
    args: at('0x11f00000'),
    shows: 'bctrl',
  });
});

describe('32-bit tables', () => {
  const [secure, bss] = ['\\.plt PROGBITS', '\\.plt NOBITS'];
  rule('PLT 1: REL16', PPC32, `${READS_PC}bl g@plt`, { shows: secure });
  rule('PLT 1: none', PPC32, 'bl g', { shows: bss });
  rule('PLT 1: asked for', PPC32, 'bl g', { args: '--bss-plt --secure-plt', shows: secure });
  const forced = (why, files = {}) => ({ args: '-shared --secure-plt', files, shows: [bss, `bss-plt forced ${why}`] });
  const oldWay = { 'b.s': 'bl _GLOBAL_OFFSET_TABLE_@local-4' };
  rule('PLT 2: the old way', PPC32, 'bl _mcount@plt', forced('due to b.o', oldWay));
  rule(
    'PLT 2: .got2',
    PPC32,
    `${READS_PC}bl g@plt; .long .L0-.; .section .got2,"aw"; .L0: .long 0`,
    forced('due to a.o'),
  );
  rule('PLT 2: profiling', PPC32, 'bl _mcount@plt', forced('by profiling'));
  rule('PLT 2: no REL16', PPC32, READS_PC, forced('due to b.o', { 'b.s': 'bl g@plt' }));
  rule('PLT 3', PPC32, 'bl _GLOBAL_OFFSET_TABLE_-4; .long _GLOBAL_OFFSET_TABLE_-.', {
    args: '-shared',
    shows: 'blrl',
    lacks: 'R_PPC_',
  });
  const indirect = '.type i,@gnu_indirect_function; i: blr\n';
  rule('PLT 4: an address', PPC32, `${READS_PC}lis 3,i@ha; ${indirect}`, { shows: 'IRELATIVE' });
  rule('PLT 4: a branch', PPC32, `${READS_PC}bl i@plt; ${indirect}`, { args: '-pie', shows: 'IRELATIVE' });
  rule('PLT 4: LOCAL24PC', PPC32, `${READS_PC}bl i@local; .globl i; ${indirect}`, { shows: 'IRELATIVE' });
  const large = `${READS_PC}bl g+32768@plt; .section .got2,"aw"; .long 0`;
  rule('PLT 5', PPC32, `bl g@plt; ${large}`, {
    args: '-shared',
    files: { 'b.s': `_start: ${large}` },
    shows: '<00008000.got2.plt_pic32.g>:( [^<]*bctr){2}[^<]*<00000000.plt_pic32.g>',
  });
  const word = (n) => `w${n}: lis 3,w${n}@got@ha\n`;
  const words = (count) => Array.from({ length: count }, (_, n) => word(n)).join('');
  const last = '.section .tdata; t: .long 0; .text; u: v: li 4,t@got@tlsgd; li 5,u@got; li 6,v@got';
  for (const [args, count, shows] of [
    ['--secure-plt', 8191, 'li r4,12 li r5,-4 li r6,20'],
    ['--bss-plt', 8190, 'li r4,12 li r5,-8 li r6,20'],
    ['--secure-plt', 8188, 'li r4,-16 li r5,-8 li r6,-4'],
  ])
    rule(`GOT 1: ${args} ${count}`, PPC32, words(count) + last, { args: `${args} --no-tls-optimize`, shows });
  rule('GOT 2', PPC32, '.balign 4096; .fill 1023,4,0x60000000; lis 3,g@ha; addi 3,3,g@l', {
    args: '-shared --ppc476-workaround=4096 -z nocombreloc',
    shows: 'ADDR16_LO .*ADDR16_HA',
  });
  const [small, constant] = ['_SDA_BASE_', '_SDA2_BASE_'].map((name) => `DEFAULT \\S+ ${name}`);
  rule('BASE 1: neither', PPC32, 'bl g', { lacks: [small, constant] });
  rule('BASE 1: a section', PPC32, 'bl g; .section .sbss,"aw",@nobits; .skip 4', { shows: small, lacks: constant });
  rule('BASE 1: named', PPC32, 'lis 2,_SDA2_BASE_@ha', { shows: constant });
  rule('BASE 1: a relocation', PPC32, '.reloc .+2,R_PPC_EMB_SDAI16,x; lwz 3,0(13)', { shows: small });
});

test('every rule has a case, and every case a rule', () => {
  const found = (path, pattern) => [...readFileSync(path, 'utf8').matchAll(pattern)].map(([, name]) => name);
  const rules = found(join(root, 'docs/rules/powerpc-linkage.md'), /^- \*\*([A-Z]+ \d+)\.\*\*/gm);
  expect([...new Set(found(__filename, /\(\s*['`]([A-Z]+ \d+)[':]/g))].sort()).toEqual(rules.sort());
});
