// Runs the cases for the numbered rules of docs/rules/. Each is linked by GNU ld and by tsld, which must
// agree in output and map. Then the output must show what the rule predicts, so a wrong rule fails too.
//
// A case is a row: [rule, inputs, script, facts, more].
//
//   inputs  The sections of a.o, each as `name/flags/size/alignment`. The default is `/a/4/4`. Flags are the
//           assembler's, with `b` for SHT_NOBITS and `n` for SHT_NOTE.
//   script  The inside of SECTIONS; empty for the default script. `.x : {*}` is short for `.x : { *(.x) }`.
//           With `>ROM` or `>RAM` it gets 256 bytes of each, at 0x1000 and 0x8000.
//   facts   Words of the form `what=value`, where `none` means that there is no such thing:
//             .x, .x:lma, .x:size, .x:offset, .x:type, .x:flags, .x:align, .x:entsize    a section
//             x, x:in, x:type, x:bind, x:visibility                                       a symbol
//             0:offset, 0:vma, 0:lma, 0:filesz, 0:memsz, 0:flags, 0:align                 a segment
//             sections=.a,.b   segments=LOAD(.a,.b),NOTE(.b)   entry   phoff
//   more    A case of the harness (the target is 'arm'), and:
//             asm             More text for a.s.
//             head, tail      Script text before and after SECTIONS.
//             says, silent    Text that both linkers must print, and tsld just once; or that neither may.
//             refused         Both must fail with this text.
//             onlyTsldRefuses  GNU ld links this, and tsld must fail with this text.
//             tsldDiffers     A known fault of tsld. The case fails once that is mended, so that this is taken out.
//             listed          A pattern that the map must match.
//             bytes           [section, hexadecimal contents].
//             when            { behaviour: changes }. If the tests' GNU ld has that behaviour of src/gnu/behaviours.ts,
//                             the changes replace these fields, and their `facts` the row's.
//
// Pages on ARM have 4 KiB: a GNU ld with another default is given that size.
// The empty sections that an assembler adds unasked are removed, or they would be orphans in every case.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { words } from '../../scripts/random/inputs.mjs';
import { expectRefused, expectSame, gnuOnly, referenceRelease, tsldOnly } from '../support/harness';
import { mustRun } from '../support/system';

const MEMORY = 'MEMORY { ROM : ORIGIN = 0x1000, LENGTH = 0x100  RAM : ORIGIN = 0x8000, LENGTH = 0x100 }';
const UNASKED = ['.text', '.data', '.bss', '.ARM.attributes'];

/** Assembly for sections in the notation of `inputs`. */
export function sections(inputs) {
  const one = (word) => {
    const [name, flags = 'a', size = 4, alignment = 4] = word.split('/');
    const type = flags.includes('b') ? 'nobits' : flags.includes('n') ? 'note' : 'progbits';
    const fill = type === 'progbits' ? 0x11 : 0;
    return `.section ${name},"${flags.replace(/[bn]/, '')}",%${type}; .balign ${alignment}; .fill ${size},1,${fill}\n`;
  };
  return inputs.split(' ').filter(Boolean).map(one).join('');
}

function withSmallPages(c) {
  if (!c.target.startsWith('arm') || referenceRelease(c.target).behaviours.armMaxPageSize === 0x1000n) return c;
  return { ...c, args: ['-z', 'max-page-size=0x1000', ...words(c.args)] };
}

function toCase(inputs, body, { asm = '', head, tail = '', files, commands = [], ...more }) {
  const all = { 'a.s': sections(inputs) + asm, ...files };
  const trim = Object.keys(all)
    .filter((name) => name.endsWith('.s'))
    .map((name) => {
      const unused = UNASKED.filter((section) => !all[name].includes(`${section},`));
      return ['objcopy', ...unused.flatMap((section) => ['-R', section]), name.replace(/s$/, 'o')];
    });
  const spelled = body.replace(/(\.[\w.]+)((?: [^:;{}]*)? :[^;{}]*)\{\*\}/g, '$1$2{ *($1) }');
  const before = head ?? (/>R[OA]M/.test(body) ? MEMORY : '');
  const script = body ? `${before}\nSECTIONS { ${spelled} }\n${tail}` : undefined;
  return withSmallPages({ target: 'arm', files: all, script, commands: [...trim, ...commands], ...more });
}

function factsOf(output, map) {
  const text = mustRun('arm-none-eabi-readelf', ['-hSlsW', output]);
  const facts = new Map();
  const rows = (pattern, from = text) => [...from.matchAll(pattern)].map((match) => match.slice(1));
  const note = (name, fields) => {
    for (const [key, value] of Object.entries(fields)) facts.set(key === 'is' ? name : `${name}:${key}`, value);
  };
  for (const [name, vma, size, lma] of rows(/^(\S+)\s+(0x\w+) +(0x\w+)(?: load address (\w+))?$/gm, map))
    note(name, { is: vma, size, lma: lma ?? vma });

  const headers = rows(/^ +\[ *([1-9]\d*)\] (\S+) +(\S+) +(\w+) (\w+) (\w+) (\w+) +([A-Za-z]*) +\d+ +\d+ +(\d+)$/gm);
  for (const [, name, type, vma, offset, size, entsize, flags, align] of headers)
    note(name, {
      is: `0x${vma}`,
      type,
      offset: `0x${offset}`,
      size: `0x${size}`,
      entsize: `0x${entsize}`,
      flags,
      align,
    });
  const names = headers.map(([, name]) => name).filter((name) => !/^\.(symtab|strtab|shstrtab)$/.test(name));
  facts.set('sections', names.join());

  const symbols = rows(/^ +\d+: (\w+) +\d+ (\w+) +(\w+) +(\w+) +(\w+) (\w\S*)$/gm, text.split("'.symtab'")[1] ?? '');
  for (const [value, type, bind, visibility, index, name] of symbols)
    note(name, { is: `0x${value}`, type, bind, visibility, in: headers.find(([i]) => i === index)?.[1] ?? index });

  const members = rows(/^ {3}\d\d {5}(.*)$/gm).map(([list]) => list.trim().replaceAll(' ', ','));
  const segments = rows(/^ {2}(\w+) +(0x\w+) (0x\w+) (0x\w+) (0x\w+) (0x\w+) (...) (\w+)$/gm);
  segments.forEach(([, offset, vma, lma, filesz, memsz, flags, align], i) => {
    note(i, { offset, vma, lma, filesz, memsz, flags: flags.replaceAll(' ', ''), align });
  });
  facts.set('segments', segments.map(([type], i) => (members[i] ? `${type}(${members[i]})` : type)).join());
  facts.set('entry', /Entry point address: +(\w+)/.exec(text)[1]);
  facts.set('phoff', /Start of program headers: +(\d+)/.exec(text)[1]);
  return facts;
}

const plain = (value = 'none') => (/^(0x[\da-f]+|\d+)$/.test(value) ? `0x${BigInt(value).toString(16)}` : value);

function expectClaims(claims, { says, silent, listed, bytes }, { folder, output }, messages) {
  const map = readFileSync(join(folder, 'out.map'), 'utf8');
  const facts = factsOf(output, map);
  const wanted = [...claims.matchAll(/([^ =]+)=(\S*)/g)].map((claim) => claim.slice(1));
  const spell = (pairs) => pairs.map(([what, value]) => `${what}=${plain(value)}`).join(' ');
  expect(spell(wanted.map(([what]) => [what, facts.get(what)]))).toBe(spell(wanted));
  if (says) expect(messages).toContain(says);
  if (silent) expect(messages).not.toContain(silent);
  if (listed) expect(map).toMatch(listed);
  if (bytes) {
    const [at, size] = ['offset', 'size'].map((field) => Number(facts.get(`${bytes[0]}:${field}`)));
    expect(readFileSync(output).toString('hex', at, at + size)).toBe(bytes[1]);
  }
}

async function check(c, claims, more) {
  const { refused, onlyTsldRefuses, says, silent } = more;
  if (refused) return expectRefused({ ...c, differentWarnings: more.differentWarnings }, refused);
  if (onlyTsldRefuses) {
    expect(gnuOnly(c).status).toBe(0);
    return expect(tsldOnly(c)).rejects.toThrow(onlyTsldRefuses);
  }
  const linked = await expectSame(c);
  expectClaims(claims, more, linked, linked.gnuStderr);
  const count = (phrase) => linked.result.diagnostics.filter(({ text }) => text.includes(phrase)).length;
  if (says) expect([says, count(says)]).toEqual([says, 1]);
  if (silent) expect([silent, count(silent)]).toEqual([silent, 0]);
}

function forReference(facts, { when = {}, ...more }) {
  const { behaviours } = referenceRelease(more.target);
  const changes = Object.entries(when).filter(([name]) => {
    if (!(name in behaviours)) throw new Error(`${name} is not a behaviour of GNU ld`);
    return behaviours[name];
  });
  return Object.assign({ facts }, more, ...changes.map(([, fields]) => fields));
}

export function testRules(rows) {
  for (const [i, [rule, inputs, script, facts, fields = {}]] of rows.entries()) {
    const { facts: claims, ...more } = forReference(facts, fields);
    const earlier = rows.slice(0, i).filter(([other]) => other === rule).length;
    const name = `${rule}${earlier ? `, case ${earlier + 1}` : ''}`;
    const c = toCase(inputs, script, more);
    if (!more.tsldDiffers) {
      test(name, () => check(c, claims, more));
      continue;
    }
    test(`${name}: GNU ld follows it`, () => {
      const linked = gnuOnly(c);
      expectClaims(claims, more, linked, linked.stderr);
    });
    test.failing(`${name}: tsld does not`, () => check(c, claims, more));
  }
}
