// An instruction is too short to hold an address, so code loads addresses from the *table of contents*, which is
// `.got` and `.toc` together (ELFv2 ABI, section 3.3). r2 points 0x8000 bytes into it, so that a signed 16-bit
// displacement reaches its first 64 KiB. The symbol `.TOC.` is that value.
//
// This file finds r2, and puts the entries that have to be nearest to it first: TOC 1 to 5 of docs/rules/powerpc64.md.
// If that is not enough, toc-parts.ts gives some code another r2.

import { STT_OBJECT } from '../../elf/constants';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, inputsOf, type OutputSection, type Section } from '../../model/output-section';
import { resolving, selecting } from '../../model/phases';
import { ALLOC, type InputSection, READ_ONLY, SMALL_DATA } from '../../model/section';
import * as s from '../../model/symbol';
import { type Address, addressOf, past, ZERO } from './address';
import type { Survey } from './survey';

export const TOC_SYMBOL = '.TOC.';
export const TOC_BIAS = 0x8000;
export const TOC_ALIGNMENT = 256;

/** Where the TOC starts, best first: by name, and failing that by the flags to have and to lack. */
const START_NAMES = ['.got', '.toc', '.tocbss', '.plt'];
const START_FLAGS = [
  [ALLOC | SMALL_DATA, READ_ONLY],
  [ALLOC | SMALL_DATA, 0],
  [ALLOC, READ_ONLY],
  [ALLOC, 0],
];

function startOfToc(layout: Layout): OutputSection {
  const named = START_NAMES.map((name) => layout.named(name)).find(Boolean);
  if (named) return named;
  for (const [has, lacks] of START_FLAGS) {
    const section = layout.sections.find(({ flags }) => (flags & (has | lacks)) === has);
    if (section) return section;
  }
  return ABSOLUTE;
}

const totalSize = ({ sections }: Layout): number => sections.reduce((sum, { size }) => sum + size, 0);

/** An object or the script says what r2 is. */
const isGiven = ({ state, flags }: s.GlobalSymbol): boolean =>
  (flags & s.DEFINED_BY_SCRIPT) !== 0 ||
  (state === s.DEFINED && (flags & (s.DEFINED_BY_OBJECT | s.DEFINED_BY_LINKER)) === s.DEFINED_BY_OBJECT);

function hasVariables(file: ObjectFile): boolean {
  if (!file.mayHaveSection('.toc')) return false;
  for (let i = file.firstGlobal; i < file.symbolCount; i++)
    if (file.symbolType(i) === STT_OBJECT && file.symbolSection(i)?.name === '.toc') return true;
  return false;
}

export class Toc {
  /** r2, in the last layout that `follow` saw. */
  pointer: Address = past(ZERO, TOC_BIAS);
  /** `.TOC.`, if it is mentioned or assigned. */
  symbol: s.GlobalSymbol | undefined = undefined;
  /** How far each section's r2 is from `pointer`. Undefined if the TOC is in one piece. */
  parts: ReadonlyMap<Section, number> | undefined = undefined;
  /** The link knew `.TOC.` when some object joined, which counts as a mention. */
  private precedesAFile = false;
  private holdsVariables = false;
  private sectionName = '.got';
  private start: OutputSection = ABSOLUTE;
  /** See `pin`. */
  private pinnedAtSize = -1;

  constructor(
    private readonly link: LinkFacts,
    private readonly survey: Survey,
  ) {}

  get isSplit(): boolean {
    return this.parts !== undefined;
  }

  partOf(section: Section): number {
    return this.parts?.get(section) ?? 0;
  }

  pointerFor(section: Section): Address {
    return this.parts === undefined ? this.pointer : past(this.pointer, this.partOf(section));
  }

  note(file: ObjectFile): void {
    if (file.role === 'shared') return;
    this.holdsVariables ||= hasVariables(file);
    this.precedesAFile ||= this.link.symbols.find(TOC_SYMBOL) !== undefined;
  }

  /** `-z relro` protects `.got`, so `.toc` must leave it if the program writes there. */
  keepVariablesWritable(statements: readonly OutputSection[]): void {
    const { relro, kind } = this.link.options;
    if (!this.holdsVariables || !relro || kind === 'relocatable') return;
    const got = statements.find(({ name }) => name === '.got');
    if (got === undefined) return;
    this.sectionName = '.toc';
    for (const rule of got.body) {
      if (rule.kind !== 'rule' || rule.syntax?.file.text !== '*') continue;
      const sections = rule.syntax.sections.filter(({ text }) => text !== '.toc');
      // A rule with no patterns would take everything.
      if (sections.length > 0) selecting(rule).syntax = { ...rule.syntax, sections };
    }
  }

  /** Before the dynamic symbols are chosen. `follow` gives it its value. */
  claimSymbol(): void {
    const { symbols, files } = this.link;
    const symbol = symbols.find(TOC_SYMBOL);
    if (symbol === undefined) return;
    const isMentioned = this.precedesAFile || files.some(({ globals }) => globals.includes(symbol));
    if (isMentioned || isGiven(symbol)) this.symbol = symbol;
    if (!isMentioned) return;
    resolving(symbol).type = STT_OBJECT;
    resolving(symbol).hide();
    if (isGiven(symbol)) return;
    resolving(symbol).define(ABSOLUTE, 0);
    resolving(symbol).flags |= s.DEFINED_BY_OBJECT | s.DEFINED_BY_LINKER | s.FOLLOWS_DOT;
  }

  /** `own` is the linker's file. The pieces of `.init` are one function, so their files should share an r2. */
  sort(layout: Layout, own: ObjectFile): void {
    const rankOf = (file: ObjectFile): number => {
      if (file === own) return 0;
      if (file.sectionNamed('.init') || file.sectionNamed('.fini')) return 1;
      return this.survey.smallModel.has(file) ? 2 : 3;
    };
    for (const rule of layout.named(this.sectionName)?.body ?? []) {
      if (rule.kind !== 'rule') continue;
      const ranks = new Map([...new Set(rule.sections.map(({ file }) => file))].map((file) => [file, rankOf(file)]));
      selecting(rule).sections.sort((a, b) => (ranks.get(a.file) as number) - (ranks.get(b.file) as number));
    }
  }

  /** Those of the TOC's section, in order. */
  inputs(layout: Layout): InputSection[] {
    const output = layout.named(this.sectionName);
    return output ? inputsOf(output).filter(({ placed }) => placed) : [];
  }

  /** Quirk (TOC 5): the TOC starts in the same section, even a removed one, for as long as the total size stays. */
  pin(layout: Layout): void {
    this.pinnedAtSize = totalSize(layout);
  }

  /** Brings r2 and `.TOC.` up to date with a layout. */
  follow(layout: Layout): void {
    const { symbol } = this;
    if (symbol?.section && isGiven(symbol)) {
      this.pointer = addressOf({ section: symbol.section, offset: symbol.value, high: symbol.high });
      return;
    }
    if (totalSize(layout) !== this.pinnedAtSize) this.start = startOfToc(layout);
    const offset = TOC_BIAS - (this.start.low % TOC_ALIGNMENT);
    this.pointer = past(this.start, offset);
    if (symbol) resolving(symbol).define(this.start, offset);
  }
}
