// Gives each thing in the link its index in the record, so that the parts of the record can refer to
// each other, and spells addresses and places in scripts as the record does.

import { hex, toUnicode } from '../base/text';
import * as elf from '../elf/constants';
import type { Loaded } from '../model/loaded';
import { ObjectFile } from '../model/object';
import { inputsOf, type OutputSection } from '../model/output-section';
import { sectionStatements } from '../model/plan';
import type { Region } from '../model/region';
import { GENERATED, GROUP, InputSection } from '../model/section';
import { placeOf } from '../script/place';
import type { ScriptSource, Span } from '../script/syntax';
import type { Need } from './needs';
import type { Hex, RecordScript, RecordSpan, RecordSymbol } from './record';

const numbered = <T>(items: readonly T[]): Map<T, number> => new Map(items.map((item, i) => [item, i]));

export const SYMBOL_TYPES: Record<number, RecordSymbol['type']> = {
  [elf.STT_OBJECT]: 'object',
  [elf.STT_COMMON]: 'object',
  [elf.STT_FUNC]: 'function',
  [elf.STT_GNU_IFUNC]: 'function',
  [elf.STT_TLS]: 'tls',
};

/** Mapping symbols (`$t`) and compiler labels are not. */
export const isForPeople = (name: string): boolean => !/^($|\.L|\$[a-z](\.|$|rv\d))/.test(name);

/** Leaves out the symbols that stand for files and sections. */
export function* namedLocals(file: ObjectFile): Generator<[index: number, name: string, section: InputSection]> {
  for (let i = 1; i < file.firstGlobal; i++) {
    const type = file.symbolType(i);
    const section = type === elf.STT_FILE || type === elf.STT_SECTION ? undefined : file.symbolSection(i);
    const name = section ? file.symbolName(i) : '';
    if (section && isForPeople(name)) yield [i, name, section];
  }
}

export class Numbering {
  readonly regions: ReadonlyMap<Region, number>;
  readonly sections: ReadonlyMap<OutputSection, number>;
  readonly files: ReadonlyMap<ObjectFile, number>;
  readonly inputs: ReadonlyMap<InputSection, number>;
  /** By statement, or by region for its declaration. Filled as the steps are made. */
  readonly steps = new Map<object, number>();
  readonly scripts: RecordScript[] = [];
  private readonly sources = new Map<ScriptSource, number>();
  private readonly wide: boolean;
  /** The linker keeps its tables in some input file, which is not to blame for their size. */
  private readonly linker: ObjectFile;

  constructor({ link, plan }: Loaded, needs: ReadonlyMap<InputSection, Need>) {
    const objects = link.files.filter(
      ({ role }) => role === 'object' || role === 'lto-output' || role === 'binary' || role === 'linker',
    );

    // Every object has a few empty sections. They are worth listing only if something hangs on them.
    const mentioned = new Set<unknown>(link.symbols.all.map(({ written }) => written.section));
    for (const need of needs.values()) if ('from' in need) mentioned.add(need.from);
    for (const file of objects) for (const [, , section] of namedLocals(file)) mentioned.add(section);
    const matters = (input: InputSection): boolean =>
      !(input.flags & GROUP) && (input.size > 0 || input.originalSize > 0 || input.padding > 0 || mentioned.has(input));

    // So are the empty output sections that no script mentions.
    const sections = sectionStatements(plan)
      .filter((each) => each.exists && !each.rejected && !each.discards)
      .filter((each) => each.spec.span || !each.ignored || each.inputs.some((input) => input.placed && matters(input)));
    const placed = sections.flatMap((section) =>
      inputsOf(section).filter((input) => input.placed && input.output === section),
    );
    const inputs = new Set([...placed, ...objects.flatMap((file) => file.sections)].filter(matters));
    this.regions = numbered(plan.regions.all.filter(({ isDefault }) => !isDefault));
    this.sections = numbered(sections);
    this.inputs = numbered([...inputs]);
    this.linker = new ObjectFile({ path: 'linker tables' }, link.format);
    this.files = numbered([...new Set([...link.files, ...[...inputs].map((input) => this.ownerOf(input))])]);
    this.wide = link.format.wide;
  }

  ownerOf({ file, flags }: InputSection): ObjectFile {
    return flags & GENERATED && file.role !== 'linker' ? this.linker : file;
  }

  /** The index of an input section; undefined for anything else that a symbol may be in. */
  inputOf(section: unknown): number | undefined {
    return section instanceof InputSection ? this.inputs.get(section) : undefined;
  }

  /** As the output file has it. Scripts count in 64 bits on every target. */
  address(value: bigint): Hex {
    return hex(this.wide ? value : BigInt.asUintN(32, value));
  }

  /** The same for `.`, which may also stand at the very end of a 32-bit address space. */
  hex(value: bigint): Hex {
    return value === 1n << 32n ? hex(value) : this.address(value);
  }

  span(span: Span): RecordSpan {
    const { source } = span;
    if (!this.sources.has(source)) {
      this.sources.set(source, this.scripts.length);
      this.scripts.push({ path: toUnicode(source.path), text: toUnicode(source.text) });
    }
    const script = this.sources.get(source) as number;
    // A span counts bytes, and the record characters.
    const alike = this.scripts[script].text.length === source.text.length;
    const at = (offset: number): number => (alike ? offset : toUnicode(source.text.slice(0, offset)).length);
    const { file = source.path, line = 1 } = placeOf(span);
    return { script, start: at(span.start), end: at(span.end), file: toUnicode(file), line };
  }
}
