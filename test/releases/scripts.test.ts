// Where releases of GNU ld read one script differently.

import { linkAddition, sectionOfSymbol, valueIn } from '../support/additions';
import { expectSame, tsldOnly } from '../support/harness';

const under = async (gnuVersion, c) => (await tsldOnly({ ...c, gnuVersion })).result;
const infosOf = ({ diagnostics }) => diagnostics.filter(({ severity }) => severity === 'info');
const notesOf = ({ notes }) => notes.map(({ text }) => text).join('\n');

describe('a rule that names an archive, with no colon', () => {
  const files = {
    'a.s': '.globl _start; _start: bl erase',
    'erase.s': '.globl erase; erase: nop',
    'libflash.a': ['erase.o'],
  };
  const withRules = (rules, inputs = 'a.o libflash.a', before = '') => ({
    target: 'arm',
    files: { ...files, 'x.ld': `SECTIONS { ${before} .ram 0x1000 : { ${rules} } .text 0x2000 : { *(.text*) } }` },
    args: `${inputs} -T x.ld`,
    inputs: [],
  });

  test.each([
    ['libflash.a(.text*)', 'a.o libflash.a', '.ram'],
    ['libflash.a', 'a.o libflash.a', '.ram'],
    ['libflash.a(.text*)', 'libflash.a a.o libflash.a', '.ram'],
    ['-lflash(.text*)', 'a.o -L. -lflash', '.ram'],
    ['libflash.a(.text*)', 'a.o -L. -lflash', '.text'],
    ['*libflash.a(.text*)', 'a.o libflash.a', '.text'],
    ['libflash.a(EXCLUDE_FILE(erase.o) .text*)', 'a.o libflash.a', '.text'],
    ['libflash.a(.text.fast)', 'a.o libflash.a', '.text'],
  ])('%s with %s', async (rules, inputs, later) => {
    const c = withRules(rules, inputs);
    await expectSame(c);
    const [before, after] = [await under('2.40', c), await under('2.41', c)];
    expect([sectionOfSymbol(before, 'erase'), sectionOfSymbol(after, 'erase')]).toEqual(['.text', later]);
    expect(infosOf(before).map(({ id }) => id)).toEqual(later === '.ram' ? ['archive-rule-ignored'] : []);
    expect(infosOf(after)).toEqual([]);
  });

  test('the message names the section and the release', async () => {
    const [info] = infosOf(await under('2.40', withRules('libflash.a(.text*)')));
    expect(notesOf(info)).toMatch(
      /\.text of libflash\.a\(erase\.o\) is in \.text, and not in \.ram.*mended this in 2\.41/s,
    );
  });

  test.each([
    ['libflash.a(.text*)', '.boot 0 : { *erase.o(.text) }'],
    ['libflash.a(.text*) libflash.a:(.text*)', ''],
  ])('nothing is said where the mend would move nothing: %s %s', async (rules, before) => {
    expect(infosOf(await under('2.40', withRules(rules, undefined, before)))).toEqual([]);
  });

  test('a name takes every file that has it', async () => {
    const c = withRules('erase.o(.text)', '-z muldefs a.o libflash.a erase.o erase.o');
    await expectSame(c);
    const sizeUnder = async (release) => (await under(release, c)).sections.find(({ name }) => name === '.ram').size;
    expect([await sizeUnder('2.40'), await sizeUnder('2.41')]).toEqual([4n, 12n]);
  });
});

describe('^', () => {
  const program = { target: 'arm', files: { 'a.s': '.globl _start; _start: nop', 'x.ld': 'x = 5 ^ 3;' } };

  test.each([
    [{ script: 'x = 5 ^ 3 & 1 | 8;' }, 12n],
    [{ script: 'SECTIONS { .text : { *(.text) x = 6; x ^= 3; } }' }, 5n],
    [{ script: 'x = 5 ^ 1; x ^= 2;' }, 6n],
    [{ script: 'SEARCH_DIR(.) INCLUDE x.ld' }, 6n],
    [{ args: 'x.ld' }, 6n],
    [{ args: '--defsym x=5^3' }, 6n],
  ])('works in every release where 2.40 refuses it: %j', async (c, value) => {
    const result = await linkAddition('2.42', { ...program, ...c });
    expect([valueIn(result, 'x'), result.diagnostics]).toEqual([value, []]);
  });

  test.each([
    ['x = 5; x ^= 3;', 3n, 6n],
    ['x = 5 ^ +3;', 8n, 6n],
  ])('%s means something else before 2.42', async (script, before, after) => {
    const c = { ...program, script };
    await expectSame(c);
    const [old, mended] = [await under('2.41', c), await under('2.42', c)];
    expect([valueIn(old, 'x'), valueIn(mended, 'x'), mended.diagnostics]).toEqual([before, after, []]);
    expect(infosOf(old).map(notesOf)).toEqual([expect.stringContaining('mended this in 2.42')]);
  });
});

describe('output sections', () => {
  const files = { 'a.s': '.globl _start; _start: .byte 1; .section .a,"a"; .balign 16; .word 1' };
  const sectionUnder = async (releases, statement) => {
    const c = { target: 'arm', files, script: `SECTIONS { .text 0x1000 : { *(.text) } ${statement} }` };
    await expectSame(c);
    const results = [await under(releases[0], c), await under(releases[1], c)];
    return results.map(({ sections }) => sections.find(({ name }) => name === '.s'));
  };

  test.each([
    ['(READONLY) : { . += 16; }', false],
    ['(READONLY) : { ASSERT(1, "no"); . += 16; }', false],
    ['(READONLY) : { FILL(1); . += 16; }', true],
    ['(READONLY (TYPE = SHT_PROGBITS)) : { . += 16; }', true],
    ['(NOLOAD) : { . += 16; }', true],
  ])('.s %s', async (rest, writable) => {
    expect(await sectionUnder(['2.41', '2.42'], `.s ${rest}`)).toMatchObject([{ writable: true }, { writable }]);
  });

  test.each([
    ['SUBALIGN(4) { *(.a) }', 16n, 4n],
    ['ALIGN(32) SUBALIGN(2) { *(.a) }', 32n, 2n],
    ['ALIGN(32) SUBALIGN(2) { LONG(1) }', 32n, 32n],
    ['SUBALIGN(64) { *(.a) }', 64n, 64n],
  ])('.s : %s', async (rest, before, after) => {
    const sections = await sectionUnder(['2.42', '2.43'], `.s : ${rest}`);
    expect(sections.map(({ alignment }) => alignment)).toEqual([before, after]);
  });
});

describe('REVERSE', () => {
  const source =
    '.section .a1,"a"; a1: .word 1; .section .a2,"a"; .balign 8; a2: .word 2; .section .a3,"a"; a3: .word 3';
  const linking = (rule) => ({ target: 'arm', files: { 'a.s': source }, script: `SECTIONS { .s : { ${rule} } }` });
  const orderIn = (result) => ['a1', 'a2', 'a3'].sort((a, b) => Number(valueIn(result, a) - valueIn(result, b))).join();

  test('the map shows it innermost', async () => {
    const result = await linkAddition('2.42', linking('REVERSE(*)(REVERSE(SORT(.a*)))'));
    expect(orderIn(result)).toBe('a3,a2,a1');
    expect(result.map).toContain(' SORT_BY_NAME(REVERSE(*))(SORT_BY_NAME(REVERSE(.a*)))\n');
  });

  test('from 2.42 it leaves a sort by alignment as it is', async () => {
    const c = linking('*(SORT_BY_ALIGNMENT(REVERSE(.a*)))');
    await linkAddition('2.42', c);
    expect([orderIn(await under('2.41', c)), orderIn(await under('2.42', c))]).toEqual(['a1,a3,a2', 'a2,a1,a3']);
  });
});
