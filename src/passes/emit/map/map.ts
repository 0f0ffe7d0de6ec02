// The link map, to the column as GNU ld prints it, since people parse it with tools of their own.
// Its main part is the plan, each statement with what became of it.

import { highHalf, lowHalf } from '../../../base/bytes';
import { hex } from '../../../base/text';
import type { LinkFacts } from '../../../model/link-facts';
import type { Linkage } from '../../../model/linkage';
import type { AllocatedCommon } from '../../../model/loaded';
import type { Extent } from '../../../model/output-file';
import { ABSOLUTE, type OutputSection } from '../../../model/output-section';
import { PerFile } from '../../../model/per-file';
import type { Review } from '../../../model/placement';
import type { AssertStatement, AssignStatement, BodyStatement, Plan, Statement } from '../../../model/plan';
import { REGION_ATTRIBUTES, type Region } from '../../../model/region';
import { CODE, EXCLUDED, GENERATED, InputSection, KEEP } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import { printExpression, printRule } from '../../../script/print';
import type { LocalsIn } from './locals';
import { type Base, MapText } from './map-text';

const INDENT = ' '.repeat(16);

/** A name and the space after it. One that is too long for its column gets a line to itself. */
const column = (text: string, width: number): string =>
  text.length >= width - 1 ? `${text}\n${' '.repeat(width)}` : text.padEnd(width);
/** With the space before it. */
const sizeText = (size: number): string => ` ${hex(size).padStart(10)}`;

const patternText = (pattern: Uint8Array | undefined): string =>
  pattern ? Array.from(pattern, (byte) => byte.toString(16).padStart(2, '0')).join('') : '';

const baseAt = (address: bigint): Base => ({ low: lowHalf(address), high: highHalf(address) });

const byValue = (a: GlobalSymbol, b: GlobalSymbol): number => a.value - b.value;

const symbolsIn = (input: InputSection, symbols: GlobalSymbol[]): GlobalSymbol[] =>
  symbols.filter(({ section }) => section === input);

export interface MapFacts {
  /** In the order that they were allocated. */
  commons: readonly AllocatedCommon[];
  /** What other passes have to say, after the list of archive members. */
  remarks: string;
  /** The same, after the common symbols. */
  laterRemarks: string;
  linkage: Linkage;
  formatName: string;
  /** See `SectionRules.forcedCodeFill`. */
  codeFill: Uint8Array | undefined;
  /** A section as the latest result of the link has it. */
  extentOf(section: OutputSection): Extent;
  /** Only with `--print-map-locals`. */
  localsIn: LocalsIn | undefined;
  /** Undefined when all names are shown as they are. */
  demangle: ((name: string) => string) | undefined;
}

export class MapPrinter {
  private readonly text: MapText;
  /** The sections that a file did not come with share index 0. */
  private readonly symbolsBySection = new PerFile<GlobalSymbol[]>((file) => file.byIndex.length || 1);
  /** The location counter as the map has it: `dotOffset` bytes past `dotBase`. */
  private dotBase = 0n;
  private dotOffset = 0;
  /** Blanks up to the end of an address. */
  private readonly noAddress: string;

  constructor(
    private readonly link: LinkFacts,
    private readonly plan: Plan,
    private readonly review: Review,
    private readonly facts: MapFacts,
  ) {
    const lines = link.files.reduce((sum, file) => sum + file.sections.length, link.symbols.all.length);
    this.text = new MapText(link.format.wide, 96 * lines + 16384);
    this.noAddress = INDENT + ' '.repeat(this.address(0n).length);
  }

  /** `ending` is added as it is. */
  print(ending: string): Uint8Array {
    this.printMembers();
    this.text.add(this.facts.remarks);
    this.printNeededLibraries();
    this.printCommons();
    this.text.add(this.facts.laterRemarks);
    for (const line of this.facts.linkage.remarks) this.text.add(`${line}\n`);
    this.printRemappings();
    if (this.link.options.mapDiscarded) this.printDiscarded();
    this.text.add('\nMemory Configuration\n\nName             Origin             Length             Attributes\n');
    const { regions } = this.plan;
    // The default region is listed even when nothing has used it.
    for (const region of new Set([...regions.all, regions.default])) this.printRegion(region);
    this.text.add('\nLinker script and memory map\n\n');

    this.sortSymbols(this.link.symbols.inHashOrder());
    for (const statement of this.plan.statements.toArray()) this.printStatement(statement);
    this.text.add(ending);
    return this.text.finish();
  }

  private sortSymbols(symbols: readonly GlobalSymbol[]): void {
    for (let i = 0; i < symbols.length; i++) {
      const symbol = symbols[i];
      const { written } = symbol;
      const { section } = written;
      if (!(section instanceof InputSection) || !symbol.defined || symbol.real !== symbol) continue;
      const lists = this.symbolsBySection.of(section.file);
      if (!lists[section.index]?.push(written)) lists[section.index] = [written];
    }
  }

  private display(name: string): string {
    return this.facts.demangle?.(name) ?? name;
  }

  private address(value: bigint): string {
    const { wide } = this.link.format;
    return `0x${BigInt.asUintN(wide ? 64 : 32, value)
      .toString(16)
      .padStart(wide ? 16 : 8, '0')}`;
  }

  private addressIn(section: OutputSection, offset: number): string {
    if (this.link.format.wide) return this.address(section.vma + BigInt(offset));
    return `0x${((section.low + offset) >>> 0).toString(16).padStart(8, '0')}`;
  }

  private printMembers(): void {
    const members = this.link.files.flatMap(({ pulledBy }) => pulledBy ?? []);
    if (members.length > 0) this.text.add('Archive member included to satisfy reference by file (symbol)\n\n');
    for (const { member, symbol, file } of members) {
      this.text.add(`${column(member, 30)}${file ? `${file.name} ` : ''}(${this.display(symbol)})\n`);
    }
  }

  private printNeededLibraries(): void {
    const { asNeeded } = this.facts.linkage;
    if (asNeeded.length > 0) this.text.add('\nAs-needed library included to satisfy reference by file (symbol)\n\n');
    for (const { soname, file, symbol } of asNeeded) {
      this.text.add(`${column(soname, 30)}${file ? `${file.name} ` : ''}(${this.display(symbol)})\n`);
    }
  }

  private printCommons(): void {
    if (this.facts.commons.length > 0)
      this.text.add('\nAllocating common symbols\nCommon symbol       size              file\n\n');
    for (const { name, size, file } of this.facts.commons) {
      this.text.add(`${column(this.display(name), 20)}${hex(size).padEnd(18)}${file?.name}\n`);
    }
  }

  private printRemappings(): void {
    const rules = this.link.options.steps.filter((step) => step.kind === 'remap');
    if (rules.length > 0) this.text.add('\nInput File Remapping\n\n');
    for (const { pattern, name } of rules) this.text.add(`  Pattern: ${pattern}\tMaps To: ${name ?? '<discard>'}\n`);
  }

  private printDiscarded(): void {
    let heading = '\nDiscarded input sections\n\n';
    for (const file of this.link.placingOrder) {
      if (file.role === 'linker' || file.lendsOnlySymbols) continue;
      for (let n = 0; n < file.sections.length; n++) {
        const section = file.sections[n];
        if ((section.output && !section.output.discards) || section.flags & (GENERATED | KEEP)) continue;
        if (heading) this.text.add(heading);
        heading = '';
        this.printInputLine(section, ABSOLUTE, 0, section.size);
      }
    }
    if (heading && this.link.options.gnu.saysNothingIsDiscarded)
      this.text.add('\nThere are no discarded input sections\n');
  }

  private printRegion({ name, origin, length, wanted, unwanted }: Region): void {
    const letters = (flags: number): string =>
      Object.keys(REGION_ATTRIBUTES)
        .filter((letter) => flags & REGION_ATTRIBUTES[letter])
        .join('');
    const attributes = letters(wanted) + (unwanted ? `!${letters(unwanted)}` : '');
    this.text.add(
      `${name.padEnd(16)} ${this.address(origin).padEnd(18)} ${this.address(length).padEnd(attributes ? 19 : 0)}${attributes}\n`,
    );
  }

  private printStatement(statement: Statement): void {
    switch (statement.kind) {
      case 'section':
        this.printSection(statement);
        break;
      case 'assign':
      case 'assert':
        this.printEvaluated(statement, ABSOLUTE);
        break;
      case 'load':
        this.text.add(`LOAD ${statement.path ?? statement.name}\n`);
        break;
      case 'start-group':
      case 'end-group':
      case 'start-lib':
      case 'end-lib':
        this.text.add(`${statement.kind.toUpperCase().replace('-', ' ')}\n`);
        break;
      case 'input-format':
        this.text.add(`TARGET(${statement.name})\n`);
        break;
      case 'section-start':
        this.text.add(`Address of section ${statement.section} set to ${printExpression(statement.address)}\n`);
        break;
      case 'output': {
        const stubs = this.link.files.slice(0, 1).find(({ role }) => role === 'linker');
        this.text.add(
          `OUTPUT(${this.link.outputPath} ${this.facts.formatName})\n${stubs ? `LOAD ${stubs.name}\n` : ''}`,
        );
        break;
      }
    }
  }

  private dot(): bigint {
    return this.dotOffset === 0 ? this.dotBase : BigInt.asUintN(64, this.dotBase + BigInt(this.dotOffset));
  }

  private moveDot(base: bigint, offset = 0): void {
    this.dotBase = base;
    this.dotOffset = offset;
  }

  private printSection(section: OutputSection): void {
    this.review.enter(section);
    if (!section.exists) this.text.add(`\n${section.name}\n`);
    else {
      const { size, lma } = this.facts.extentOf(section);
      this.text.addOutputSection(section.name, section, size, section.vma === lma ? undefined : baseAt(lma));
      this.moveDot(section.vma);
      const { afterOverlay } = section.spec;
      const end = afterOverlay && this.review.valueOf(afterOverlay, ABSOLUTE, section.vma);
      if (end) this.moveDot(section.vma, Number(end.address - section.vma));
    }
    let pattern = section.spec.fill;
    for (const item of section.body) {
      if (item.kind === 'fill') pattern = item.pattern;
      this.printItem(item, section, pattern);
    }
  }

  private printItem(item: BodyStatement, section: OutputSection, pattern: Uint8Array | undefined): void {
    if (item.kind === 'rule') {
      if (item.syntax) this.text.add(` ${printRule(item.syntax)}\n`);
      for (let n = 0; n < item.sections.length; n++) {
        const input = item.sections[n];
        const offset = section.reordered === undefined ? input.offset : input.writtenOffset;
        if (input.padding >= 0) this.printGap(section, offset - input.padding, input.padding, pattern);
        // An input can stay listed in several sections, and belongs to the last (PACK 10 in docs/rules/layout.md).
        const { output } = input;
        const shared = this.link.options.nonContiguousRegions && output !== undefined && !output.discards;
        this.printInput(input, shared ? output : section, offset);
      }
    } else if (item.kind === 'fill') this.text.add(` FILL mask 0x${patternText(pattern)}\n`);
    else if (item.kind === 'object-symbols') this.text.add(' CREATE_OBJECT_SYMBOLS\n');
    else if (item.kind === 'data') {
      const spelled = item.expression.kind === 'number' ? '' : ` ${printExpression(item.expression)}`;
      this.text.add(
        `${INDENT}${this.addressIn(section, item.offset)}${sizeText(item.size)} ${item.keyword} ${hex(item.value)}${spelled}\n`,
      );
      this.moveDot(section.vma, item.offset + item.size);
    } else {
      this.printEvaluated(item, section.exists ? section : ABSOLUTE);
      if (item.kind === 'assign' && item.padding >= 0) this.printGap(section, item.offset, item.padding, pattern);
    }
  }

  private printGap(section: OutputSection, offset: number, size: number, pattern: Uint8Array | undefined): void {
    const shown = pattern ?? (size > 0 && section.flags & CODE ? this.facts.codeFill : undefined);
    this.text.addGap(section, offset, size, patternText(shown));
    this.moveDot(section.vma, offset + size);
  }

  /** As if it stood `offset` bytes past `base`, and had this size. */
  private printInputLine(input: InputSection, base: Base, offset: number, size: number): void {
    this.text.addSection(input, base, offset, size);
    if (input.originalSize === 0 || input.originalSize === size) return;
    this.text.add(`${this.noAddress}${sizeText(input.originalSize)} (size before relaxing)\n`);
  }

  private printInput(input: InputSection, section: OutputSection, offset: number): void {
    const isShownEmpty =
      input.output !== section || (input.flags & EXCLUDED && this.link.options.gnu.droppedIsEmptyInMap);
    if (isShownEmpty) {
      this.printInputLine(input, baseAt(this.dot()), 0, 0);
      if (input.output !== section) return;
    } else this.printInputLine(input, section, offset, input.size);
    let symbols = this.symbolsBySection.find(input.file)?.[input.index];
    if (symbols && input.index === 0) symbols = symbolsIn(input, symbols);
    if (symbols && symbols.length > 1 && !this.link.options.unsortedMap) symbols.sort(byValue);
    for (let i = 0; symbols && i < symbols.length; i++) {
      const symbol = symbols[i];
      const name = this.facts.demangle?.(symbol.name) ?? symbol.id;
      this.text.addSymbol(name, this.link.symbols.names, section, offset + symbol.value);
    }
    if (isShownEmpty) return;
    const end = offset + input.size;
    if (this.facts.localsIn) {
      for (const local of this.facts.localsIn(section, offset, end))
        this.text.add(`${INDENT}${this.addressIn(section, local.offset)}        (local) ${local.name}\n`);
    }
    if (this.dotBase === section.vma) this.dotOffset = Math.max(this.dotOffset, end);
    else if (section.vma + BigInt(end) > this.dotBase + BigInt(this.dotOffset)) this.moveDot(section.vma, end);
  }

  private printEvaluated(statement: AssignStatement | AssertStatement, context: OutputSection): void {
    const asserts = statement.kind === 'assert';
    const unused = !asserts && statement.provide && !statement.provided;
    const value = unused ? undefined : this.review.valueOf(statement, context, this.dot());
    let shown = value ? baseAt(value.address) : unused ? '[!provide]' : '*undef*';
    // A symbol that feeds on itself cannot be worked out again, so its final value is shown, in brackets.
    if (value?.selfReferent) shown = `[${this.address(value.address)}]`;
    if (value && !asserts && statement.name === '.') this.moveDot(value.address);
    this.text.addStatement(shown, statement);
  }
}
