// `.dynamic` is the loader's table of contents: pairs of a tag and a value, which say what libraries
// to load and where the other tables are. Which tags there are is settled before layout, and their values after.

import { RecordWriter, recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { DF_BIND_NOW, SHT_NOTE, SHT_PREINIT_ARRAY, SHT_REL, SHT_RELA } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { SectionTable } from '../../model/output-file';
import { sizing } from '../../model/phases';
import { ALLOC, EXCLUDED, type InputSection } from '../../model/section';
import { DEFINED_BY_OBJECT, USED_BY_OBJECT } from '../../model/symbol';
import type { Tag } from '../abi';
import type { Runtime } from './runtime';
import { setContents } from './symbols';
import { DF_1_LIBRARY_ONLY, DF_1_PIE, DF_STATIC_TLS, DF_SYMBOLIC, DF_TEXTREL, DT } from './tags';

const ARRAYS: [name: string, address: number, size: number][] = [
  ['.preinit_array', DT.PREINIT_ARRAY, DT.PREINIT_ARRAYSZ],
  ['.init_array', DT.INIT_ARRAY, DT.INIT_ARRAYSZ],
  ['.fini_array', DT.FINI_ARRAY, DT.FINI_ARRAYSZ],
];

const PACKED_TAGS = 3;

/** A section may be a note only in the file, for being in a `PT_NOTE`. So it is the header that tells. */
function checkTable(section: InputSection, headers: SectionTable): void {
  if (section.discarded) {
    fail('discarded-section', `could not find section ${section.name}`, {
      notes: [`The dynamic section refers to it. Place it, or discard .dynstr and .dynamic as well.`],
      subject: { kind: 'discarded', section },
    });
  }
  if (section.output && headers.all[section.output.index].type === SHT_NOTE) {
    fail('table-in-note', `section '${section.name}' is being made into a note`, {
      notes: [`The script puts it in ${section.output.name}. Give it an output section of its own.`],
    });
  }
}

export class DynamicSection {
  private readonly tags: Tag[] = [];
  /** The tables whose addresses it gives. */
  private readonly mentioned: InputSection[] = [];

  constructor(private readonly runtime: Runtime) {}

  addString(tag: number, text: string | undefined): void {
    if (text !== undefined) this.tags.push([tag, this.runtime.symbols.string(text)]);
  }

  /** The tags that come straight from options. */
  addSettings(): void {
    const { tables, libraries } = this.runtime;
    const { dynamic } = tables.link.options;
    const joined = (paths: string[]): string | undefined =>
      paths.length > 0 ? [...new Set(paths)].join(':') : undefined;
    const audited = libraries.all.flatMap(({ neededBy, object }) =>
      neededBy ? [] : (object.info.audit?.match(/[^:]+/g) ?? []),
    );
    if (tables.binding.symbolic) this.add(DT.SYMBOLIC, 0);
    this.addString(
      this.newTags ? DT.RUNPATH : DT.RPATH,
      joined(dynamic.rpath) ?? tables.link.host.environment?.('LD_RUN_PATH'),
    );
    this.addString(DT.FILTER, dynamic.filter);
    for (const name of dynamic.auxiliary) this.addString(DT.AUXILIARY, name);
    this.addString(DT.AUDIT, joined(dynamic.audit));
    this.addString(DT.DEPAUDIT, joined([...dynamic.dependencyAudit, ...audited]));
  }

  /** What to run when the module is loaded and unloaded. */
  addStartUp(layout: Layout): void {
    const { link, binding } = this.runtime.tables;
    const { init = '_init', fini = '_fini' } = link.options.dynamic;
    for (const [tag, name] of [
      [DT.INIT, init],
      [DT.FINI, fini],
    ] as const) {
      const symbol = link.symbols.find(name);
      if (symbol === undefined || !(symbol.flags & (USED_BY_OBJECT | DEFINED_BY_OBJECT))) continue;
      this.tags.push([tag, () => (symbol.section?.output ? symbol.written.address | BigInt(symbol.mode & 1) : 0)]);
    }
    for (const [name, address, size] of ARRAYS) {
      const section = layout.everNamed(name);
      if (!section?.inputs.length) continue;
      if (address === DT.PREINIT_ARRAY && binding.shared) {
        const { file } = section.inputs.find(({ type }) => type === SHT_PREINIT_ARRAY) ?? section.inputs[0];
        fail('preinit-in-library', `${file.name}: .preinit_array section is not allowed in DSO`, {
          notes: ['Only an executable has functions that run before all constructors. Use .init_array.'],
        });
      }
      this.tags.push([address, () => section.vma], [size, () => section.size]);
    }
  }

  /** Where the tables are. Returns whether there are relocations besides the PLT's. */
  addTables(layout: Layout): boolean {
    const { parts, tables, places, packed } = this.runtime;
    const { abi, sections, explicitAddends } = tables;
    if (!parts.strings.discarded) {
      if (parts.hash) this.addAddress(DT.HASH, parts.hash);
      if (parts.gnuHash) this.addAddress(DT.GNU_HASH, parts.gnuHash);
      this.addAddress(DT.STRTAB, parts.strings);
      this.addAddress(DT.SYMTAB, parts.symbols);
      this.tags.push([DT.STRSZ, () => parts.strings.size]);
      this.add(DT.SYMENT, recordSizes(tables.link.format).symbol);
    }
    if (!tables.binding.shared) this.add(DT.DEBUG, 0);

    const plt = sections.relocationsFor('.plt');
    const [where, size, stride] = explicitAddends ? [DT.RELA, DT.RELASZ, DT.RELAENT] : [DT.REL, DT.RELSZ, DT.RELENT];
    this.tags.push(...(abi.earlyTags?.() ?? []));
    if (parts.plt.size > 0) this.tags.push([DT.PLTGOT, () => abi.pltGot().vma]);
    if (plt.capacity > 0) {
      const whole = abi.conventions.pltRangeIsWhole ? plt.section.output : undefined;
      this.tags.push([DT.PLTRELSZ, () => (whole ?? plt.section).size]);
      this.add(DT.PLTREL, where);
      this.tags.push([DT.JMPREL, () => whole?.vma ?? plt.section.writtenVma]);
    }
    const [before, after] = abi.tags();
    this.tags.push(...before);
    const counted = [...sections.relocationTables.values()].filter(
      (table) => table !== plt || abi.conventions.rangeIncludesPlt,
    );
    const hasPacked = packed !== undefined && !packed.isEmpty;
    if (hasPacked) this.mentioned.push(packed.section);
    const hasRelocations =
      abi.conventions.alwaysGivesRange ||
      (hasPacked && !abi.conventions.packsLate) ||
      counted.some(({ capacity }) => capacity > 0);
    if (hasRelocations) {
      this.tags.push([where, () => this.relocationRange(layout)[0]], [size, () => this.relocationRange(layout)[1]]);
      this.add(stride, plt.stride);
      if (places.text.any) this.add(DT.TEXTREL, 0);
    }
    this.tags.push(...after);
    return hasRelocations;
  }

  addFlagsAndVersions(): void {
    const { parts, tables, versions, places } = this.runtime;
    const { kind, dynamic } = tables.link.options;
    if (versions.definitionCount > 0) {
      this.addAddress(DT.VERDEF, parts.definedVersions);
      this.add(DT.VERDEFNUM, versions.definitionCount);
    }
    const found = (tables.binding.symbolic ? DF_SYMBOLIC : 0) | (places.text.any ? DF_TEXTREL : 0);
    const flags = dynamic.flags | found | (tables.staticTls ? DF_STATIC_TLS : 0);
    if (tables.staticTls || (this.newTags && flags !== 0)) this.add(DT.FLAGS, flags);
    else if (flags & DF_BIND_NOW) this.add(DT.BIND_NOW, 0);
    const flags1 = dynamic.flags1 | (kind === 'pie' ? DF_1_PIE : 0);
    if (flags1 !== 0) this.add(DT.FLAGS_1, kind === 'shared' ? flags1 : flags1 & ~DF_1_LIBRARY_ONLY);
    if (versions.libraryCount > 0) {
      this.addAddress(DT.VERNEED, parts.neededVersions);
      this.add(DT.VERNEEDNUM, versions.libraryCount);
    }
    this.updateSize();
  }

  /** The rough layouts see the section as it stands, and the map shows traces of them. */
  updateSize(): void {
    const { parts, tables } = this.runtime;
    sizing(parts.dynamic).size = 2 * tables.sections.wordSize * this.tags.length;
  }

  close(): void {
    const { parts, tables } = this.runtime;
    if (!(parts.versionNumbers.flags & EXCLUDED)) this.addAddress(DT.VERSYM, parts.versionNumbers);
    const { spareTags } = this;
    const size = 2 * tables.sections.wordSize * (this.tags.length + 1 + spareTags);
    if (size >= 2 ** 31)
      fail('output-too-large', `--spare-dynamic-tags=${spareTags} takes the output past the limit of 2 GiB`);
    setContents(parts.dynamic, new Uint8Array(size));
  }

  /** The count of relative relocations and the tags of the packed ones take spare entries. */
  write(relativeCount: number, headers: SectionTable): void {
    const { parts, tables, packed } = this.runtime;
    for (const section of this.mentioned) checkTable(section, headers);
    if (relativeCount > 0 && tables.link.options.dynamic.spareTags > 0) {
      this.add(tables.explicitAddends ? DT.RELACOUNT : DT.RELCOUNT, relativeCount);
    }
    this.tags.push(...(packed?.tags() ?? []));
    const out = new RecordWriter(parts.dynamic.data, tables.link.format);
    for (const [tag, value] of this.tags) out.word(tag).address(BigInt(value()));
  }

  private get spareTags(): number {
    const { tables, packed } = this.runtime;
    return Math.max(0, tables.link.options.dynamic.spareTags) + (packed ? PACKED_TAGS : 0);
  }

  private get newTags(): boolean {
    const { link, abi } = this.runtime.tables;
    return link.options.dynamic.newTags ?? abi.defaults.newTags;
  }

  private add(tag: number, value: number): void {
    this.tags.push([tag, () => value]);
  }

  private addAddress(tag: number, section: InputSection): void {
    this.mentioned.push(section);
    this.tags.push([tag, () => section.vma]);
  }

  /** All loaded sections of relocations are taken to lie side by side. */
  private relocationRange(layout: Layout): [address: bigint, size: number] {
    const { abi, sections, explicitAddends } = this.runtime.tables;
    const type = explicitAddends ? SHT_RELA : SHT_REL;
    const all = layout.sections.filter(({ elfType, flags }) => elfType === type && flags & ALLOC);
    const start = all.reduce((least, { vma: address }) => (least === 0n || address < least ? address : least), 0n);
    const size = all.reduce((sum, section) => sum + section.size, 0);
    if (abi.conventions.rangeIncludesPlt) return [start, size];
    const plt = sections.relocationsFor('.plt').section;
    return size === plt.size ? [0n, 0] : [start === plt.writtenVma ? start + BigInt(plt.size) : start, size - plt.size];
  }
}
