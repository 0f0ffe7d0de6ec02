// Symbol versions let a library keep an old `open` for old programs and offer a new one to new ones.
// Three sections tell the loader: the versions that this module defines, those that it needs from each
// library, and for each dynamic symbol the number of its own.

import { RecordWriter } from '../../base/bytes';
import { baseName } from '../../base/paths';
import { STT_OBJECT } from '../../elf/constants';
import { splitVersion } from '../../model/aliases';
import { isOwn } from '../../model/binding';
import { ABSOLUTE } from '../../model/output-section';
import { resolving, selecting, sizing } from '../../model/phases';
import { EXCLUDED, type InputSection } from '../../model/section';
import { DEFINED_BY_OBJECT, type GlobalSymbol, WANTED } from '../../model/symbol';
import { sysvHash } from './hash-tables';
import type { Library } from './libraries';
import { type DefinedVersion, HIDDEN_VERSION } from './library-info';
import type { Runtime } from './runtime';
import { setContents } from './symbols';
import type { Version } from './version-script';

const GLOBAL_VERSION = 1;
const BASE_FLAG = 1;
const WEAK_FLAG = 2;
const DEFINITION_SIZE = 20;
const NAME_SIZE = 8;
const NEED_SIZE = 16;

/** A glibc that would pass over packed relocations lacks this version, and so refuses the file. */
const READS_PACKED = 'GLIBC_ABI_DT_RELR';

const isGlibc = ([{ soname }, versions]: [Library, DefinedVersion[]]): boolean =>
  soname.startsWith('libc.so.') && versions.some(({ name }) => name.startsWith('GLIBC_2.'));

interface Definition {
  flags: number;
  /** Its own, and then its parents'. */
  names: string[];
}

export class Versions {
  private readonly definitions: Definition[] = [];
  private readonly numbers = new Map<Version | DefinedVersion, number>();
  /** In the order that they are written, which is the reverse of the order that they were found in. */
  private needs: [Library, DefinedVersion[]][] = [];

  constructor(private readonly runtime: Runtime) {}

  get definitionCount(): number {
    return this.definitions.length;
  }

  get libraryCount(): number {
    return this.needs.length;
  }

  /** Lists the versions that the output defines. The first stands for the file itself. */
  define(): void {
    const { script, symbols, tables } = this.runtime;
    const { soname, defaultSymbolVersion } = tables.link.options.dynamic;
    const named = script.versions.filter(({ name }) => name !== '');
    if (named.length === 0 && !defaultSymbolVersion) return;
    const own = soname ?? baseName(tables.link.outputPath, tables.link.host.paths);
    symbols.string(own);
    this.definitions.push({ flags: BASE_FLAG, names: [own] });
    if (defaultSymbolVersion) this.addDefinition(0, [own]);
    for (const version of named) {
      const isEmpty = version.globals.patterns.length + version.locals.patterns.length === 0 && !version.used;
      const symbol = this.addDefinition(isEmpty ? WEAK_FLAG : 0, [version.name, ...version.parents.toReversed()]);
      this.runtime.ownVersions.versionOf.set(symbol, version);
      this.numbers.set(version, this.definitions.length);
    }
  }

  /** Lists the versions that the output's imports have in their libraries. */
  findNeeded(all: readonly GlobalSymbol[]): void {
    const needs = new Map<Library, DefinedVersion[]>();
    let number = Math.max(GLOBAL_VERSION, this.definitions.length);
    for (const symbol of all) {
      const [library, version] = symbol.dynamicIndex >= 0 ? this.importedVersion(symbol) : [];
      if (library === undefined || version === undefined || this.numbers.has(version)) continue;
      this.numbers.set(version, ++number);
      needs.set(library, [version, ...(needs.get(library) ?? [])]);
    }
    this.needs = [...needs].reverse();
    const [glibc, needed = []] = this.needs.find(isGlibc) ?? [];
    for (const name of glibc ? this.featuresOf(glibc) : []) {
      if (needed.some((version) => version.name === name)) continue;
      needed.unshift({ name, flags: 0 });
      this.numbers.set(needed[0], ++number);
    }
    for (const [{ soname }, versions] of this.needs) {
      for (const name of [soname, ...versions.map((version) => version.name)]) this.runtime.symbols.string(name);
    }
  }

  private featuresOf({ object }: Library): string[] {
    const { packed, tables } = this.runtime;
    const has = (name: string): boolean => object.info.definedVersions.some((version) => version?.name === name);
    return [...(packed ? [READS_PACKED] : []), ...(tables.abi.glibcVersions?.(has) ?? [])];
  }

  /** Sizes the three sections, or drops them. */
  size(hasSymbols: boolean): void {
    const { parts } = this.runtime;
    const numbered = hasSymbols && this.definitions.length + this.needs.length > 0;
    if (this.definitions.length === 0) selecting(parts.definedVersions).flags |= EXCLUDED;
    if (this.needs.length === 0) selecting(parts.neededVersions).flags |= EXCLUDED;
    if (!numbered) selecting(parts.versionNumbers).flags |= EXCLUDED;
    this.writeLists(() => 0);
  }

  /** Symbols have their indexes, and strings their offsets. */
  write(): void {
    const { parts, symbols, tables } = this.runtime;
    this.writeLists((text) => symbols.string(text)());
    if (parts.versionNumbers.flags & EXCLUDED) return;
    const out = new RecordWriter(new Uint8Array(2 * symbols.count), tables.link.format);
    for (const symbol of parts.symbols.discarded ? [] : symbols.members) {
      out.at = 2 * symbol.dynamicIndex;
      out.u16(this.numberOf(symbol));
    }
    setContents(parts.versionNumbers, out.bytes);
  }

  /** A version that a library defines, if the output names that library. */
  importedVersion(symbol: GlobalSymbol): [Library?, DefinedVersion?] {
    const library = symbol.defined && !isOwn(symbol) ? this.runtime.libraries.of(symbol.file) : undefined;
    const [, name] = splitVersion(symbol.name);
    if (library === undefined || library.neededBy || name === '') return [];
    return [library, library.object.info.definedVersions.findLast((version) => version?.name === name)];
  }

  /** Each version has an absolute symbol of its name. */
  private addDefinition(flags: number, names: string[]): GlobalSymbol {
    const { symbols, tables } = this.runtime;
    const symbol = tables.link.symbols.entry(names[0]).real;
    if (isOwn(symbol)) {
      tables.link.diagnostics.error('multiple-definition', `multiple definition of \`${symbol.name}'`, {
        notes: [`${symbol.file?.name ?? 'The script'} defines it, and it is also the name of a version.`],
      });
    }
    resolving(symbol).define(ABSOLUTE, 0);
    resolving(symbol).type = STT_OBJECT;
    resolving(symbol).flags |= DEFINED_BY_OBJECT | WANTED;
    symbols.add(symbol);
    symbols.string(symbol.name);
    this.definitions.push({ flags, names });
    return symbol;
  }

  private numberOf(symbol: GlobalSymbol): number {
    const { ownVersions, tables } = this.runtime;
    const own = isOwn(symbol);
    const version = own ? ownVersions.versionOf.get(symbol) : this.importedVersion(symbol)[1];
    if (!own && !version && tables.link.options.gnu.unversionedImportIsLocal) return 0;
    const unversioned = own && tables.link.options.dynamic.defaultSymbolVersion ? GLOBAL_VERSION + 1 : GLOBAL_VERSION;
    const hidden = own && /^[^@]*@(?!@)/.test(symbol.name) ? HIDDEN_VERSION : 0;
    return ((version && this.numbers.get(version)) ?? unversioned) | hidden;
  }

  private writeLists(offsetOf: (text: string) => number): void {
    const { parts, tables } = this.runtime;
    const { definitions, needs } = this;
    const start = (section: InputSection, size: number, count: number): RecordWriter => {
      setContents(section, new Uint8Array(size));
      sizing(section).info = count;
      return new RecordWriter(section.data, tables.link.format);
    };
    /** How far on the next record is: 0 after the last. */
    const link = (list: unknown[], i: number, size: number): number => (i + 1 < list.length ? size : 0);

    // With --default-symver the first two definitions share the second's name.
    const sharesName = tables.link.options.dynamic.defaultSymbolVersion;
    const ownNames = (i: number): string[] => (sharesName && i === 0 ? [] : definitions[i].names);
    const sizeOf = (i: number): number => DEFINITION_SIZE + NAME_SIZE * ownNames(i).length;
    let out = start(
      parts.definedVersions,
      definitions.reduce((sum, _, i) => sum + sizeOf(i), 0),
      definitions.length,
    );
    definitions.forEach(({ flags, names }, i) => {
      out
        .u16(1)
        .u16(flags)
        .u16(i + 1)
        .u16(names.length)
        .u32(sysvHash(names[0]));
      out.u32(DEFINITION_SIZE * (ownNames(i).length === 0 ? 2 : 1)).u32(link(definitions, i, sizeOf(i)));
      ownNames(i).forEach((name, n) => void out.u32(offsetOf(name)).u32(link(names, n, NAME_SIZE)));
    });

    out = start(
      parts.neededVersions,
      NEED_SIZE * (needs.length + needs.flatMap(([, list]) => list).length),
      needs.length,
    );
    needs.forEach(([{ soname }, versions], i) => {
      out.u16(1).u16(versions.length).u32(offsetOf(soname)).u32(NEED_SIZE);
      out.u32(link(needs, i, NEED_SIZE * (1 + versions.length)));
      versions.forEach((version, n) => {
        out
          .u32(sysvHash(version.name))
          .u16(version.flags)
          .u16(this.numbers.get(version) as number);
        out.u32(offsetOf(version.name)).u32(link(versions, n, NEED_SIZE));
      });
    });
  }
}
