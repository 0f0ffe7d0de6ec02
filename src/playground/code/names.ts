// Names for addresses: the symbols, and what the linker made without giving it one, such as `puts@plt` and `puts@got`.

import { ascending, recordSizes, viewOf } from '../../base/bytes';
import { countWhile } from '../../base/search';
import { byteString, hex, toUnicode } from '../../base/text';
import { SHF_ALLOC, SHT_REL, SHT_RELA } from '../../elf/constants';
import type { LinkRecord } from '../../explain/record';
import type { FinishedElf } from '../../images/finished-elf';
import { symbolName } from '../../report/page/format';

export interface Label {
  name: string;
  address: bigint;
  size: number;
  /** In the record's `inputs`, if it lies in one. */
  input?: number;
}

const GOT_ENTRY = /^(G[( ]|GOT\(S\))/;

/** Which of the record's `inputs` is at an address. */
type InputFinder = (address: bigint) => number | undefined;

function inputFinder({ inputs }: LinkRecord): InputFinder {
  const placed = inputs
    .flatMap(({ kind, address, size }, index) => (kind && size > 0 ? { index, start: BigInt(address!), size } : []))
    .sort((a, b) => ascending(a.start, b.start));
  return (address) => {
    const found = placed[countWhile(placed, ({ start }) => start <= address) - 1];
    return found && address < found.start + BigInt(found.size) ? found.index : undefined;
  };
}

/** A veneer, a stub or a PLT entry is where a relocation was sent in place of its symbol. */
function detours(record: LinkRecord, inputAt: InputFinder): Label[] {
  return (record.relocations ?? []).flatMap(({ S, symbol }) => {
    const address = BigInt(S);
    const input = inputAt(address);
    const { file, kind, name } = record.inputs[input ?? -1] ?? {};
    if (kind !== 'code' || !record.files[file].generated || symbol === '') return [];
    return {
      name: `${symbol.replace(/@.*/, '')}@${/plt|glink/.test(name) ? 'plt' : 'veneer'}`,
      address,
      size: 0,
      input,
    };
  });
}

/** The GOT entries that relocations have told of. */
function entries({ relocations = [], addressBits }: LinkRecord): Label[] {
  return relocations.flatMap(({ formula = '', letters = [], symbol }) => {
    const value = (pattern: RegExp): string | undefined => letters.find(({ letter }) => pattern.test(letter))?.value;
    const parts = formula.startsWith('G + GOT') ? [value(/^G$/), value(/^GOT$/)] : [value(GOT_ENTRY)];
    if (parts.some((part) => !part?.startsWith('0x'))) return [];
    const address = parts.reduce((sum, part) => sum + BigInt(part!), 0n);
    return { name: `${symbol.replace(/@.*/, '')}@got`, address, size: addressBits / 8 };
  });
}

/** The words that the loader fills with a symbol's address. */
function slots({ addressBits, littleEndian }: LinkRecord, elf: FinishedElf, bytes: Uint8Array): Label[] {
  const { word, symbol: symbolSize } = recordSizes({ wide: addressBits === 64, little: littleEndian });
  const view = viewOf(bytes);
  const read = (at: number): bigint =>
    word === 8 ? view.getBigUint64(at, littleEndian) : BigInt(view.getUint32(at, littleEndian));
  const tables = elf.sections.filter(({ name }) => /^\.(got|plt)/.test(name));
  return elf.sections.flatMap(({ type, flags, offset, size, link }) => {
    const symbols = elf.sections[link];
    if ((type !== SHT_REL && type !== SHT_RELA) || !(flags & SHF_ALLOC) || symbols.name !== '.dynsym') return [];
    const stride = word * (type === SHT_REL ? 2 : 3);
    return Array.from({ length: size / stride }, (_, i) => offset + i * stride).flatMap((at) => {
      const [address, index] = [read(at), Number(read(at + word) >> (word === 8 ? 32n : 8n))];
      const isSlot = tables.some((table) => address >= table.address && address < table.address + BigInt(table.size));
      if (!isSlot || (index + 1) * symbolSize > symbols.size) return [];
      const start =
        elf.sections[symbols.link].offset + view.getUint32(symbols.offset + index * symbolSize, littleEndian);
      const name = toUnicode(byteString(bytes, start, bytes.indexOf(0, start)));
      return name === '' ? [] : { name: `${name}@got`, address, size: word };
    });
  });
}

export class Names {
  /** By address, with the best name for each address first. */
  readonly labels: Label[];
  private readonly inputAt: InputFinder;
  private readonly values = new Map<string, bigint>();

  /** `more` are labels that only the caller can find. */
  constructor(
    private readonly record: LinkRecord,
    elf: FinishedElf,
    bytes: Uint8Array,
    more: Label[],
  ) {
    const inputAt = inputFinder(record);
    this.inputAt = inputAt;
    const defined = record.symbols.filter(({ address, type }) => address !== undefined && type !== 'tls');
    const labels = defined.map((it) => ({ ...it, name: symbolName(it), address: BigInt(it.address!) }));
    for (const { name, address } of labels) this.values.set(name, address);
    // A large program has several TOCs, and then no one value of r2 is true.
    const letters = record.relocations?.flatMap((each) => each.letters ?? []) ?? [];
    const tocs = new Set(letters.flatMap(({ letter, value }) => (letter === '.TOC.' && value) || []));
    if (tocs.size === 1) this.values.set('.TOC.', BigInt([...tocs][0]));
    else this.values.delete('.TOC.');
    const inObjects = labels.filter(({ input, step }) => input !== undefined && step === undefined);
    this.labels = [
      ...inObjects.filter(({ size }) => size > 0),
      ...more.map((label) => ({ ...label, input: inputAt(label.address) })),
      ...slots(record, elf, bytes),
      ...entries(record),
      ...inObjects.filter(({ size }) => size === 0),
      ...detours(record, inputAt),
      ...labels.filter(({ step }) => step !== undefined).map((label) => ({ ...label, input: undefined })),
    ]
      .sort((a, b) => ascending(a.address, b.address))
      .filter(({ address }, i, all) => address !== all[i - 1]?.address);
  }

  readonly valueFor = (name: string): bigint | undefined => this.values.get(name);

  /** `main`, `main+0x8` inside it, or else `.rodata+0x8`. */
  nameOf(address: bigint): string | undefined {
    const count = countWhile(this.labels, (label) => label.address <= address);
    // A label with no size may lie inside something that has one.
    const label = this.labels
      .slice(Math.max(count - 4, 0), count)
      .findLast((each) => address - each.address < Math.max(each.size, 1));
    if (label) return withOffset(label.name, address - label.address);
    const input = this.record.inputs[this.inputAt(address) ?? -1];
    const section = input && this.record.sections[input.section!];
    return section && withOffset(section.name, address - BigInt(section.address));
  }
}

export const withOffset = (name: string, offset: bigint): string => (offset === 0n ? name : `${name}+${hex(offset)}`);
