// The table of contents. An instruction cannot hold a 64-bit address, so code loads addresses from a
// table, and finds that table and its other data at known distances from r2. The TOC is the output
// section `.got`: each object's `.toc`, which the compiler fills, and the entries that the linker makes.
// r2, whose symbol is `.TOC.`, points 32 KiB into it, so that a signed 16-bit offset reaches 64 KiB.
//
// If small-model code cannot reach its entries, the TOC is split into parts with an r2 for each.
// A call from one part's code to another's then goes through a stub that changes r2.

import { STT_OBJECT } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, inputsOf, type OutputSection, type Section } from '../../model/output-section';
import { resolving, selecting } from '../../model/phases';
import { ALLOC, EXCLUDED, type InputSection, READ_ONLY, SMALL_DATA } from '../../model/section';
import * as s from '../../model/symbol';
import { type Address, addressOf, distance, past, ZERO } from './address';
import type { Survey } from './survey';

export const TOC_SYMBOL = '.TOC.';
export const TOC_BIAS = 0x8000;
const TOC_ALIGNMENT = 256;
const SMALL_REACH = 0x10000;
const MEDIUM_REACH = 0x80008000;

/** With no TOC, r2 still gets a value, near whatever data there is. */
function firstOfToc(layout: Layout): OutputSection | undefined {
  const named = ['.got', '.toc', '.tocbss', '.plt'].map((name) => layout.everNamed(name));
  const loaded = layout.sections.filter(({ flags }) => flags & ALLOC);
  const best = (among: OutputSection[]): OutputSection | undefined =>
    among.find(({ flags }) => !(flags & READ_ONLY)) ?? among[0];
  return (
    named.find((section) => section && !section.removed) ??
    best(loaded.filter(({ flags }) => flags & SMALL_DATA)) ??
    best(loaded)
  );
}

export class Toc {
  /** The value of r2 for the first part. */
  pointer: Address = ZERO;
  symbol: s.GlobalSymbol | undefined = undefined;
  isSplit = false;
  /** The output section that holds the objects' `.toc` sections. */
  private name = '.got';
  private first: OutputSection | undefined = undefined;
  private hasVariables = false;
  /** How far the r2 of a file's part, and of a section, is from `pointer`. */
  private readonly ofFiles = new Map<ObjectFile, number>();
  private readonly ofSections = new Map<Section, number>();

  constructor(
    private readonly link: LinkFacts,
    private readonly survey: Survey,
  ) {}

  note(file: ObjectFile): void {
    const toc = file.role === 'shared' ? undefined : file.sectionNamed('.toc');
    for (let i = file.firstGlobal; toc && i < file.symbolCount; i++) {
      if (file.symbolSectionIndex(i) === toc.index && file.symbolType(i) === STT_OBJECT) this.hasVariables = true;
    }
  }

  /** `.got` becomes read-only after start-up. If the TOC has variables in it, the script's `.toc` must take them. */
  keepVariablesWritable(statements: readonly OutputSection[]): void {
    const got = statements.find(({ name }) => name === '.got');
    if (!this.hasVariables || !this.link.options.relro || got === undefined) return;
    this.name = '.toc';
    for (const rule of got.body) {
      if (rule.kind !== 'rule' || rule.syntax?.file.text !== '*') continue;
      const sections = rule.syntax.sections.filter(({ text }) => text !== '.toc');
      if (sections.length > 0) selecting(rule).syntax = { ...rule.syntax, sections };
    }
  }

  /** `.TOC.` is the module's own, and is defined here unless an object or the script does it. */
  claimSymbol(): void {
    const symbol = this.link.symbols.find(TOC_SYMBOL);
    this.symbol = symbol;
    if (symbol === undefined || (symbol.file === undefined && !(symbol.flags & s.USED_BY_OBJECT))) return;
    if (symbol.state !== s.DEFINED || !(symbol.flags & s.DEFINED_BY_OBJECT)) {
      resolving(symbol).define(ABSOLUTE, 0);
      resolving(symbol).flags |= s.DEFINED_BY_OBJECT | s.DEFINED_BY_LINKER | s.FOLLOWS_DOT;
    }
    resolving(symbol).type = STT_OBJECT;
    resolving(symbol).hide();
  }

  /** Puts first what has the most need to be near r2: the start-up files' entries, then those of small-model code. */
  sort(layout: Layout): void {
    const rank = (file: ObjectFile): number => {
      if (file.role === 'linker') return 0;
      if (file.sections.some(({ name }) => name === '.init' || name === '.fini')) return 1;
      return this.survey.smallModel.has(file) ? 2 : 3;
    };
    for (const rule of layout.statements.find(({ name }) => name === this.name)?.body ?? []) {
      if (rule.kind !== 'rule') continue;
      const ranks = new Map<ObjectFile, number>();
      for (const { file } of rule.sections) if (!ranks.has(file)) ranks.set(file, rank(file));
      selecting(rule).sections.sort((a, b) => (ranks.get(a.file) as number) - (ranks.get(b.file) as number));
    }
  }

  /** After each layout. With `stays`, r2 goes by the same section as before, even if that has been removed since. */
  locate(layout: Layout, stays = false): void {
    this.symbol ??= this.link.symbols.find(TOC_SYMBOL);
    const { symbol } = this;
    if (symbol?.state === s.DEFINED && !(symbol.flags & s.DEFINED_BY_LINKER) && symbol.section?.output) {
      this.pointer = addressOf({ section: symbol.section, offset: symbol.value, high: symbol.high });
      return;
    }
    if (!stays) this.first = firstOfToc(layout);
    const { first } = this;
    const offset = TOC_BIAS - ((first?.low ?? 0) % TOC_ALIGNMENT);
    this.pointer = past(first ?? ZERO, offset);
    if (first && symbol?.defined) resolving(symbol).moveTo(first, offset);
  }

  /** Starts a new part with each file whose code would not reach its entries. */
  split(layout: Layout): void {
    const start = past(this.pointer, -TOC_BIAS);
    let part = 0;
    let first: InputSection | undefined;
    for (const section of this.members(layout)) {
      const { file } = section;
      if (first?.file !== file) first = section;
      const end = distance(start, section) + section.size - part;
      if (end < 0 || end > (this.survey.smallModel.has(file) ? SMALL_REACH : MEDIUM_REACH))
        part = distance(start, first) - (first.low % TOC_ALIGNMENT);
      if (first === section && (this.ofFiles.get(file) ?? part) !== part) {
        this.link.diagnostics.error('scattered-toc', `${file.name}: linker script separates .got and .toc`, {
          notes: ["The TOC is too large for one r2, so each file's entries must stay together. Write *(.got .toc)."],
        });
      }
      this.ofFiles.set(file, part);
    }
    this.isSplit = part !== 0;
  }

  /** Entries have been merged, and the parts have moved up. */
  followParts(layout: Layout): void {
    const moved = new Map<number, number>();
    const start = past(this.pointer, -TOC_BIAS);
    for (const section of this.members(layout)) {
      const part = this.partOfFile(section.file);
      if (!moved.has(part)) moved.set(part, distance(start, section));
    }
    for (const [file, part] of this.ofFiles) this.ofFiles.set(file, moved.get(part) ?? part);
  }

  /** A file with no entries goes along with the section before it. */
  assignParts(layout: Layout): void {
    if (!this.isSplit) return;
    let part = 0;
    for (const section of layout.statements.flatMap(inputsOf)) {
      if (!section.placed) continue;
      part = this.ofFiles.get(section.file) ?? part;
      this.ofSections.set(section, part);
    }
  }

  /** The pieces of `.init`, and those of `.fini`, make up one function, which can have only one r2. */
  joinPieces(layout: Layout, callsTocUser: (section: InputSection) => boolean): void {
    for (const pieces of ['.init', '.fini'].map((name) => layout.named(name)?.inputs ?? [])) {
      const users = pieces.filter((piece) => this.survey.usesToc.has(piece));
      const leader = users[0] ?? pieces.find(callsTocUser);
      if (users.some((user) => this.partOf(user) !== this.partOf(leader)))
        this.link.diagnostics.warn('scattered-toc', '.init/.fini fragments use differing TOC pointers');
      else if (leader) for (const piece of pieces) this.ofSections.set(piece, this.partOf(leader));
    }
  }

  partOfFile(file: ObjectFile): number {
    return this.ofFiles.get(file) ?? 0;
  }

  partOf(section: Section): number {
    return this.isSplit ? (this.ofSections.get(section) ?? 0) : 0;
  }

  /** The value of r2 while a section's code runs. */
  pointerFor(section: Section): Address {
    return this.isSplit ? past(this.pointer, this.partOf(section)) : this.pointer;
  }

  private members(layout: Layout): InputSection[] {
    const output = layout.named(this.name);
    return output ? inputsOf(output).filter(({ flags }) => !(flags & EXCLUDED)) : [];
  }
}
