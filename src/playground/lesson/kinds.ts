// The kinds of thing that a check can ask about. A row names a kind's facts, and lists its things in a link.
//
// A script can give a symbol any value, so a goal about where something *is* asks about its `input` section, or about
// a `symbol` together with the `file` that defines it. And `region` goes by the address, whatever the script called it.

import { type LinkRecord, REFERENCE_KINDS, REFERENCE_STRIDE, type RecordSection } from '../../explain/record';
import { baseName } from '../../report/page/format';
import type { Outcome } from '../workspace';

export type FactType = 'text' | 'number' | 'flag';
/** A number may be in any form that `BigInt` reads. */
export type Fact = string | number | bigint | boolean | undefined;
type Thing = Record<string, Fact>;

interface Kind {
  facts: Record<string, FactType>;
  /** The numbers that `find` takes from the check, through `given`. */
  needs?: string[];
  /** What is costly, or not needed by the first lesson, is loaded here with `import()`. */
  find(outcome: Outcome, given: (fact: string) => bigint | undefined): Thing[] | Promise<Thing[]>;
}

const PLACE = {
  section: 'text',
  address: 'number',
  size: 'number',
  end: 'number',
  region: 'text',
  stored: 'flag',
  loadAddress: 'number',
  loadRegion: 'text',
} as const;

const inRecord =
  (find: (record: LinkRecord) => Thing[]): Kind['find'] =>
  ({ record }) =>
    record ? find(record) : [];

function regionHolding({ regions }: LinkRecord, start: bigint, size: number): string | undefined {
  const end = start + BigInt(size);
  return regions.find(({ origin, length }) => start >= BigInt(origin) && end <= BigInt(origin) + BigInt(length))?.name;
}

/** Where `size` bytes at `at` run, and where the image stores them if it does. */
function placeOf(record: LinkRecord, section: RecordSection | undefined, at: string, size: number): Thing {
  const address = BigInt(at);
  const loadAddress = section?.loaded ? address - BigInt(section.address) + BigInt(section.loadAddress) : undefined;
  return {
    section: section?.name,
    address,
    size,
    end: address + BigInt(size),
    region: section?.allocated ? regionHolding(record, address, size) : undefined,
    stored: section?.loaded,
    loadAddress,
    loadRegion: loadAddress === undefined ? undefined : regionHolding(record, loadAddress, size),
  };
}

const fileOf = ({ files, inputs }: LinkRecord, input: number | undefined): string | undefined =>
  input === undefined ? undefined : files[inputs[input].file].name;

function symbolsOf(record: LinkRecord): Thing[] {
  return record.symbols.flatMap(({ name, demangled, address, size, binding, input, section, step }) => {
    if (address === undefined) return [];
    const file = step === undefined ? fileOf(record, input) : undefined;
    const place = placeOf(record, record.sections[section ?? -1], address, size);
    return { ...place, name, demangled: demangled ?? name, binding, file };
  });
}

/** A veneer is where a reference of that kind leaves a section that the linker made. */
function veneersOf(record: LinkRecord): Thing[] {
  const { references = [], inputs, files, symbols, externals = [] } = record;
  const veneers: Thing[] = [];
  for (let at = 0; at < references.length; at += REFERENCE_STRIDE) {
    const [from, within, , , named, kind] = references.slice(at, at + REFERENCE_STRIDE);
    if (REFERENCE_KINDS[kind] !== 'veneer' || !files[inputs[from].file].generated) continue;
    const { address, size } = symbols[within] ?? inputs[from];
    const to = symbols[named]?.name ?? externals[named - symbols.length];
    const place = placeOf(record, record.sections[inputs[from].section!], address!, size);
    veneers.push({ ...place, name: symbols[within]?.name, to });
  }
  return veneers;
}

function bytesAt({ record, contents }: Outcome, address: bigint | undefined, size: bigint | undefined): Thing[] {
  if (!record || address === undefined || !size) return [];
  return record.sections.flatMap((section) => {
    const start = Number(address - BigInt(section.address));
    const bytes = [...(contents.get(section.name)?.subarray(start, start + Number(size)) ?? [])];
    if (start < 0 || bytes.length < size) return [];
    const digits = bytes.map((byte) => byte.toString(16).padStart(2, '0'));
    const value = size > 8 ? undefined : `0x${(record.littleEndian ? digits.toReversed() : digits).join('')}`;
    const fill = bytes.every((byte) => byte === bytes[0]) ? bytes[0] : undefined;
    return { address, size, value, fill, hex: digits.join(' ') };
  });
}

export const KINDS: Record<string, Kind> = {
  section: {
    facts: { name: 'text', ...PLACE, orphan: 'flag' },
    find: inRecord((record) =>
      record.sections
        .filter(({ removed }) => !removed)
        .map((it) => ({ ...placeOf(record, it, it.address, it.size), name: it.name, orphan: it.orphan })),
    ),
  },
  input: {
    facts: { name: 'text', file: 'text', ...PLACE, orphan: 'flag' },
    find: inRecord((record) =>
      record.inputs.flatMap(({ name, section, address, size }, i) => {
        const output = record.sections[section ?? -1];
        if (!output || address === undefined) return [];
        return { ...placeOf(record, output, address, size), name, file: fileOf(record, i), orphan: output.orphan };
      }),
    ),
  },
  symbol: {
    facts: { name: 'text', demangled: 'text', file: 'text', binding: 'text', ...PLACE },
    find: inRecord(symbolsOf),
  },
  bytes: {
    facts: { address: 'number', size: 'number', value: 'number', fill: 'number', hex: 'text' },
    needs: ['address', 'size'],
    find: (outcome, given) => bytesAt(outcome, given('address'), given('size')),
  },
  relocation: {
    facts: { type: 'text', symbol: 'text', file: 'text', S: 'number', P: 'number', changed: 'flag' },
    find: inRecord((record) =>
      (record.relocations ?? []).map(({ type, symbol, input, S, P, before, after }) => {
        return { type, symbol, file: fileOf(record, input), S, P, changed: before !== after };
      }),
    ),
  },
  veneer: { facts: { to: 'text', name: 'text', ...PLACE }, find: inRecord(veneersOf) },
  relaxation: {
    facts: { symbol: 'text', file: 'text', was: 'text', became: 'text', size: 'number' },
    find: inRecord((record) =>
      (record.relaxations ?? []).map(({ symbol, input, was, became, size }) => {
        return { symbol, file: fileOf(record, input), was, became, size };
      }),
    ),
  },
  member: {
    facts: { name: 'text', archive: 'text', for: 'text', wantedBy: 'text' },
    find: inRecord(({ files }) =>
      files.flatMap(({ name, library, pulledBy }) => {
        const wantedBy = files[pulledBy?.file ?? -1]?.name;
        return library === undefined ? [] : { name, archive: baseName(library), for: pulledBy?.symbol, wantedBy };
      }),
    ),
  },
  diagnostic: {
    facts: { id: 'text', severity: 'text', text: 'text' },
    find: ({ diagnostics }) => diagnostics.map(({ id, severity, text }) => ({ id, severity, text })),
  },
  stack: {
    facts: { root: 'text', bytes: 'number', complete: 'flag', path: 'text' },
    find: inRecord(({ stacks = [] }) =>
      stacks.map(({ root, bytes, complete, path }) => ({ root, bytes, complete, path: path.join(' ') })),
    ),
  },
  run: {
    facts: { prints: 'text', ends: 'text', faults: 'flag', steps: 'number' },
    find: async (outcome) => (await import('../board/run')).factsOfRun(outcome),
  },
  assert: {
    facts: { that: 'number' },
    needs: ['that'],
    find: (_, given) => (given('that') ? [{ that: given('that') }] : []),
  },
};
