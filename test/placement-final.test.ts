// Nothing changes what the script saw: not the writer, the map, the lints or the record.

import { link } from '../src/index';
import { sectionStatements } from '../src/model/plan';
import { GENERATED } from '../src/model/section';
import { expectSame, prepare } from './support/harness';
import { FIELDS } from './support/phases';
import { OWN, objectWithTable } from './support/sframe';

/** What the link had when its files were loaded, and when its Placement was made. */
const mockSeen = {};
jest.mock('../src/passes/load', () => ({
  async loadInputs(...args) {
    const result = await jest.requireActual('../src/passes/load').loadInputs(...args);
    mockSeen.loadedChanges = mockWatch(result.loaded, ['loading']);
    return result;
  },
}));
jest.mock('../src/passes/place', () => ({
  place(loaded, ...args) {
    const placement = jest.requireActual('../src/passes/place').place(loaded, ...args);
    mockSeen.placedChanges = mockWatch(loaded, ['resolving', 'selecting', 'sizing', 'placing']);
    return placement;
  },
}));
jest.mock('../src/link', () => ({
  async runPasses(...args) {
    mockSeen.reached = await jest.requireActual('../src/link').runPasses(...args);
    return mockSeen.reached;
  },
}));

function valuesByType({ link: { files, symbols }, plan }) {
  const outputs = sectionStatements(plan);
  const statements = [...plan.statements.toArray(), ...outputs.flatMap(({ body }) => body)];
  const ofKind = (kind) => statements.filter((statement) => statement.kind === kind);
  return {
    ObjectFile: files,
    InputSection: [
      ...new Set([...files.flatMap(({ sections }) => sections), ...outputs.flatMap(({ inputs }) => inputs)]),
    ],
    SectionGroup: files.flatMap(({ groups }) => groups),
    OutputSection: outputs,
    SectionSpec: outputs.map(({ spec }) => spec),
    GlobalSymbol: symbols.all,
    Region: plan.regions.all,
    Plan: [plan],
    SegmentStart: [...plan.segmentStarts.values()],
    AssignStatement: ofKind('assign'),
    AssertStatement: ofKind('assert'),
    DataStatement: ofKind('data'),
    LoadStatement: ofKind('load'),
    RuleStatement: ofKind('rule'),
  };
}

const isFilled = (owner, value, name) =>
  owner === 'InputSection' && value.flags & GENERATED && ['source', 'start', 'length'].includes(name);
const partsOf = (field) => (Array.isArray(field) ? [...field] : [field]);

/** Notes every field of these phases. Gives a function that names those that have changed since. */
function mockWatch(loaded, phases) {
  const values = valuesByType(loaded);
  const noted = FIELDS.filter(({ phase }) => phases.includes(phase)).flatMap(({ owner, name }) =>
    values[owner]
      .filter((value) => !isFilled(owner, value, name))
      .map((value) => ({ owner, name, value, before: partsOf(value[name]) })),
  );
  const differ = (a, b) => a.length !== b.length || a.some((part, i) => part !== b[i]);
  return () =>
    noted
      .filter(({ name, value, before }) => differ(before, partsOf(value[name])))
      .map(({ owner, name, value }) => `${name} of ${owner} ${value.name}`);
}

const overridden = (result, name) => [...result.overrides].find(([section]) => section.name === name)?.[1];
const START = '.global _start; _start: nop\n';
const label = (name) => `.global ${name}; .type ${name}, %function; ${name}:`;
const FRAME = '.cfi_startproc; nop; .cfi_endproc\n';
const STRINGS = '.section .rodata.str1.1, "aMS", %progbits, 1; .asciz "shared"\n';
const LIBRARY = {
  'a.c': `extern int far(void), table[]; static int own; int *pointers[] = { &own, table };
    int _start(void) { return far() + table[1]; }`,
};

/** `happened` shows that the link did what the case is about. */
const CASES = [
  {
    name: 'attributes',
    target: 'arm',
    files: { 'a.s': `.cpu cortex-m3; .thumb; ${START}`, 'b.s': '.cpu cortex-m4; .thumb; nop' },
    happened: ({ fileLayout }) => overridden(fileLayout, '.ARM.attributes').size,
  },
  {
    name: 'an adjusted LMA',
    target: 'arm',
    files: { 'a.s': `${START} nop; .bss; .space 4` },
    script: 'PHDRS { p PT_LOAD; } SECTIONS { .text 0 : AT(0x100) { *(.text) } :p .bss : AT(0x104) { *(.bss) } }',
    happened: ({ fileLayout }) => overridden(fileLayout, '.bss').lma === 0x108n,
  },
  {
    name: 'merged strings',
    target: 'ppc',
    files: { 'a.s': START + STRINGS, 'b.s': `${STRINGS} .global last; last: .asciz "own"; .data; .long last` },
    happened: ({ loaded }) => loaded.link.symbols.find('last').section.merged,
  },
  {
    name: 'TrustZone',
    target: 'arm',
    files: {
      'a.s': `.syntax unified; .arch armv8-m.main; .thumb; ${START} bl open
        ${label('open')} ${label('__acle_se_open')} bxns lr; .size open, .-open`,
    },
    script:
      'SECTIONS { .text : { *(.text) } .gnu.sgstubs 0x1000 : { . = ALIGN(32); *(.gnu.sgstubs*) } alias = open; . = open; }',
    args: '--cmse-implib --out-implib=lib.o --cref',
    happened: ({ loaded }) => loaded.link.symbols.find('open').written.address === 0x1000n,
  },
  {
    name: '.sframe and .eh_frame_hdr',
    target: 'aarch64',
    files: {
      'a.s': START + FRAME,
      'b.s': FRAME,
      'c.s': objectWithTable(OWN, '.text.c'),
      'd.s': objectWithTable(OWN, '.text.d'),
    },
    args: '--eh-frame-hdr',
    happened: ({ written }) => overridden(written, '.sframe').size,
  },
  ...['arm', 'aarch64', 'ppc', 'ppc64'].map((target) => ({
    name: 'a dynamic link that keeps its relocations',
    target,
    files: LIBRARY,
    ccFlags: '-fPIC',
    args: '-shared -q',
    happened: ({ placement }) => placement.named('.dynsym').tableInfo && placement.named('.got').tableEntrySize,
  })),
  {
    name: "the loader's relocations in another order",
    target: 'aarch64',
    files: LIBRARY,
    ccFlags: '-fPIC',
    args: '-shared',
    script: 'SECTIONS { .rela.dyn : { *(.rela.plt) *(.rela.*) } .text : { *(.text) } }',
    happened: ({ placement }) =>
      placement.named('.rela.dyn').inputs.some(({ offset, writtenOffset }) => offset !== writtenOffset),
  },
];

test.each(CASES)('$target: $name', async ({ name: _, happened, ...c }) => {
  const { folder, args, gnuVersion } = prepare(c);
  await link({ args: [...args, '--lint'], cwd: folder, gnuVersion, record: true });
  expect(happened(mockSeen.reached)).toBeTruthy();
  expect([...mockSeen.loadedChanges(), ...mockSeen.placedChanges()]).toEqual([]);
  await expectSame(c);
});
