// Stabs are the debug format before DWARF: `.stab` is a list of 12-byte entries, whose text is in
// `.stabstr`. Each compilation has a header entry and its own run of strings, and repeats the types
// of every header file that it includes. The output has one header, one copy of each string, and
// one copy of each header file's entries, with a reference to it in place of the others.

import { viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { byteString, bytesOf, hex } from '../../base/text';
import { SHT_STRTAB } from '../../elf/constants';
import { describesDeadCode } from '../../model/dead-references';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import * as symbolFlag from '../../model/section';
import { DROPPED, type InputSection, type SectionEdit } from '../../model/section';

// An entry: the offset of its text (4 bytes), its type (1), unused (1), a number (2), a value (4).
const ENTRY_SIZE = 12;
const TYPE_AT = 4;
const NUMBER_AT = 6;
const VALUE_AT = 8;

const HEADER = 0;
const N_FUN = 0x24;
const N_STSYM = 0x26;
const N_LCSYM = 0x28;
/** The start and end of a header file's entries, and a reference to an earlier copy of them. */
const N_BINCL = 0x82;
const N_EINCL = 0xa2;
const N_EXCL = 0xc2;

/** What all `.stab` sections share. */
class Pool {
  readonly offsets = new Map([['', 0]]);
  size = 1;
  readonly includes = new Set<string>();
  section: InputSection | undefined = undefined;

  add(text: string): number {
    const known = this.offsets.get(text);
    if (known !== undefined) return known;
    this.offsets.set(text, this.size);
    this.size += text.length + 1;
    return this.size - text.length - 1;
  }
}

/** All files are loaded. `prune` is for after the first layout, and tells whether a size changed. */
export function mergeStabs(link: LinkFacts): { prune(layout: Layout): boolean } {
  const { options } = link;
  if (options.traditionalFormat || options.strip !== 'none') return { prune: () => false };
  const pool = new Pool();
  for (const file of link.files) {
    const strings = file.lendsOnlySymbols ? undefined : file.sectionNamed('.stabstr');
    if (strings === undefined || strings.length === 0 || strings.discarded || strings.relocations.count > 0) continue;
    const text = byteString(strings.data);
    let nextStrings = 0;
    for (const section of file.sections.filter(isMergeable)) {
      const edit = new StabEdit(section, pool);
      nextStrings = edit.merge(text, nextStrings, pool.section === undefined);
      const kind = symbolFlag.CONTENTS | symbolFlag.READ_ONLY | symbolFlag.DEBUG | symbolFlag.GENERATED;
      pool.section ??= sizing(file).addSection('.stabstr', SHT_STRTAB, kind, 1);
      selecting(strings).flags |= symbolFlag.EXCLUDED | symbolFlag.KEEP;
    }
  }
  if (pool.section !== undefined) {
    sizing(pool.section).setData(bytesOf(`${[...pool.offsets.keys()].join('\0')}\0`));
    sizing(pool.section).size = pool.size;
  }
  return {
    prune(layout) {
      let changed = false;
      for (const { edit, size, relocations } of layout.named('.stab')?.inputs ?? []) {
        if (edit instanceof StabEdit && size > 0 && relocations.count > 0 && edit.dropDeadCode()) changed = true;
      }
      return changed;
    },
  };
}

function isMergeable(section: InputSection): boolean {
  const whole = section.length > 0 && section.length % ENTRY_SIZE === 0;
  return /^\.stab($|\.\d)/.test(section.name) && whole && !(section.flags & symbolFlag.MERGE) && !section.discarded;
}

class StabEdit implements SectionEdit {
  private readonly count: number;
  private readonly view: DataView;
  /** By entry: where its text is in the pool, or `DROPPED`. */
  private readonly texts: Int32Array;
  private readonly newOffsets: Int32Array;
  /** By entry, for the starts of header files. A debugger matches a reference to its original by the checksum. */
  private readonly includes = new Map<number, { checksum: number; repeated: boolean }>();

  constructor(
    private readonly section: InputSection,
    private readonly pool: Pool,
  ) {
    this.count = section.length / ENTRY_SIZE;
    this.view = viewOf(section.data);
    this.texts = new Int32Array(this.count);
    this.newOffsets = new Int32Array(this.count);
    sizing(section).edit = this;
  }

  private type(entry: number): number {
    return this.view.getUint8(entry * ENTRY_SIZE + TYPE_AT);
  }

  private word(entry: number, at: number): number {
    return this.view.getUint32(entry * ENTRY_SIZE + at, this.section.file.little);
  }

  /** `start` is where this section's run of `strings` starts. Returns where the next one's does. */
  merge(strings: string, start: number, keepsHeader: boolean): number {
    const { section, texts } = this;
    let base = 0;
    let next = start;
    const textOf = (entry: number): string => {
      const at = base + this.word(entry, 0);
      const end = strings.indexOf('\0', at);
      if (end >= 0) return strings.slice(at, end);
      const place = `${section.file.name}(${section.name}+${hex(entry * ENTRY_SIZE)})`;
      return fail('malformed-object', `${place}: stabs entry has invalid string index`);
    };
    for (let entry = 0; entry < this.count; entry++) {
      if (texts[entry] === DROPPED) continue;
      const type = this.type(entry);
      if (type === HEADER) {
        base = next;
        next += this.word(entry, VALUE_AT);
        if (!keepsHeader) texts[entry] = DROPPED;
        keepsHeader = false;
        if (texts[entry] === DROPPED) continue;
      }
      texts[entry] = this.pool.add(textOf(entry));
      if (type === N_BINCL) this.mergeInclude(entry, textOf);
    }
    this.closeUp();
    return next;
  }

  private mergeInclude(first: number, textOf: (entry: number) => string): void {
    // The header file's own entries: not those of files that it includes in turn.
    const own: number[] = [];
    let end = first + 1;
    for (let depth = 0; end < this.count && this.type(end) !== HEADER; end++) {
      const type = this.type(end);
      if (type === N_EINCL && depth-- === 0) break;
      if (type === N_BINCL) depth++;
      else if (depth === 0 && type !== N_EINCL && type !== N_EXCL) own.push(end);
    }
    // A type is named (file, index), and each compilation numbers the files in its own way.
    const content = own.map((entry) => textOf(entry).replace(/\(\d+/g, '(')).join('');
    let checksum = 0;
    for (let i = 0; i < content.length; i++) checksum += (content.charCodeAt(i) << 24) >> 24;
    const key = `${textOf(first)}\0${content}`;
    const repeated = this.pool.includes.has(key);
    this.pool.includes.add(key);
    this.includes.set(first, { checksum, repeated });
    if (!repeated) return;
    for (const entry of own) this.texts[entry] = DROPPED;
    if (end < this.count && this.type(end) === N_EINCL) this.texts[end] = DROPPED;
  }

  /** Drops the entries of discarded functions and variables. Returns whether there were any. */
  dropDeadCode(): boolean {
    const { section, texts } = this;
    const { relocations, file, size } = section;
    const dead = new Set<number>();
    for (let i = 0; i < relocations.count; i++) {
      if (describesDeadCode(file, relocations.symbol(i))) dead.add(relocations.offset(i));
    }
    let inside: 'live' | 'dead' | undefined;
    for (let entry = 0; entry < this.count; entry++) {
      if (texts[entry] === DROPPED) continue;
      const type = this.type(entry);
      const isDead = dead.has(entry * ENTRY_SIZE + VALUE_AT);
      // A function's entries end with one that has no name.
      if (type === N_FUN && this.word(entry, 0) === 0) {
        if (inside !== 'live') texts[entry] = DROPPED;
        inside = undefined;
        continue;
      }
      if (type === N_FUN) inside = isDead ? 'dead' : 'live';
      const deadVariable = inside === undefined && isDead && (type === N_STSYM || type === N_LCSYM);
      if (inside === 'dead' || deadVariable) texts[entry] = DROPPED;
    }
    this.closeUp();
    return section.size !== size;
  }

  private closeUp(): void {
    let size = 0;
    for (let entry = 0; entry < this.count; entry++) {
      this.newOffsets[entry] = size;
      if (this.texts[entry] !== DROPPED) size += ENTRY_SIZE;
    }
    sizing(this.section).resize(size);
    if (size === 0) selecting(this.section).flags |= symbolFlag.EXCLUDED | symbolFlag.KEEP;
  }

  mapOffset(offset: number): number {
    const entry = Math.floor(offset / ENTRY_SIZE);
    if (entry >= this.count) return offset - this.count * ENTRY_SIZE + this.section.size;
    return this.texts[entry] === DROPPED ? DROPPED : this.newOffsets[entry] + (offset % ENTRY_SIZE);
  }

  write(relocated: Uint8Array, output: Uint8Array): void {
    const view = viewOf(output);
    const { little } = this.section.file;
    for (let entry = 0; entry < this.count; entry++) {
      if (this.texts[entry] === DROPPED) continue;
      const at = this.newOffsets[entry];
      output.set(relocated.subarray(entry * ENTRY_SIZE, (entry + 1) * ENTRY_SIZE), at);
      view.setUint32(at, this.texts[entry], little);
      const include = this.includes.get(entry);
      if (include !== undefined) {
        view.setUint32(at + VALUE_AT, include.checksum, little);
        if (include.repeated) output[at + TYPE_AT] = N_EXCL;
      } else if (this.type(entry) === HEADER) {
        view.setUint16(at + NUMBER_AT, (this.section.output as OutputSection).size / ENTRY_SIZE - 1, little);
        view.setUint32(at + VALUE_AT, this.pool.size, little);
      }
    }
  }
}
