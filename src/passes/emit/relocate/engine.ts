// Copies input sections to the output and applies their relocations. It knows no processor: for each
// relocation it finds S, A and P, and the row in the target's table says what to do with them.

import { joinHalves, NO_BYTES, TWO_32, viewOf } from '../../../base/bytes';
import { fail } from '../../../base/diagnostic';
import { hex } from '../../../base/text';
import * as elf from '../../../elf/constants';
import type { Relocations } from '../../../elf/relocations';
import type { LinkFacts } from '../../../model/link-facts';
import type { RelocationObserver } from '../../../model/observer';
import type { Section } from '../../../model/output-section';
import { Referent } from '../../../model/referent';
import type { RelocationKind } from '../../../model/relocation-kinds';
import { ALLOC, DEBUG, type InputSection } from '../../../model/section';
import { Site } from '../../../model/site';
import { type GlobalSymbol, UNDEFINED_WEAK } from '../../../model/symbol';
import type { Target } from '../../../model/target';
import { BulkRelocator } from './bulk';
import type { Destinations } from './destinations';
import type { UndefinedReferences } from './undefined';

/** Their entries for discarded code are dropped or never used. */
const TOLERANT = ['.eh_frame', '.gcc_except_table', '.sframe'];

/** Receives the relocations that `-r` and `-q` carry over to the output. */
export interface RelocationSink {
  keep(site: Site, home: Section | undefined): void;
  /** For a reference to a discarded section. */
  drop(site: Site): void;
  /** Whether the section's relocations may be applied in bulk. `keepRun` then receives those from `first` to `end`. */
  takesRuns(section: InputSection): boolean;
  keepRun(section: InputSection, first: number, end: number, destinations: Destinations): void;
}

export class Relocator {
  private readonly site: Site;
  /** Where the site's symbol is. The addend joins it only to pick a piece of a merged section. */
  private readonly referent: Referent;
  private readonly wide: boolean;
  private readonly partial: boolean;
  private readonly redirects: boolean;
  private readonly tolerant: ReadonlySet<string>;
  private readonly replaced = new Set<InputSection>();
  /** For the current section. */
  private start = 0;
  private observer: RelocationObserver | undefined;
  private readonly bulk: BulkRelocator;
  /** Where a section that is edited is relocated first. */
  private scratch = NO_BYTES;
  private scratchView = viewOf(NO_BYTES);

  constructor(
    private readonly link: LinkFacts,
    private readonly target: Target,
    private readonly undefinedReferences: UndefinedReferences,
    private readonly sink: RelocationSink | undefined,
  ) {
    this.site = new Site(link.format.little, link.diagnostics);
    this.referent = new Referent(target.symbols.mode);
    this.bulk = new BulkRelocator(target, link.options.wrap.length > 0);
    this.wide = link.format.wide || target.relocations.wideRegisters === true;
    this.partial = link.options.kind === 'relocatable';
    this.redirects = !this.partial && target.linkage.redirects;
    this.tolerant = new Set([...TOLERANT, ...(target.relocations.toleratesDiscarded ?? [])]);
  }

  /** `output` and `view` both cover the section's output section. */
  write(section: InputSection, output: Uint8Array, view: DataView): void {
    const { edit, offset, size, length } = section;
    if (edit === undefined) {
      if (length > 0) copyBytes(section, Math.min(size, length), output, view, offset);
      this.relocate(section, view, offset, size);
      return;
    }
    let data = NO_BYTES;
    if (section.merged === undefined) {
      if (length > this.scratch.length) {
        this.scratch = new Uint8Array(2 * length);
        this.scratchView = viewOf(this.scratch);
      }
      copyBytes(section, length, this.scratch, this.scratchView, 0);
      this.relocate(section, this.scratchView, 0, length);
      data = this.scratch.subarray(0, length);
    }
    edit.write(data, output.subarray(offset, offset + size));
  }

  private relocate(section: InputSection, view: DataView, base: number, size: number): void {
    const { site } = this;
    const { relocations, moreRelocations } = section;
    if (relocations.count === 0 && moreRelocations === undefined) return;
    site.section = section;
    site.view = view;
    site.base = base;
    site.file = section.file;
    site.spent = -1;
    this.start = section.low | 0;
    this.observer = section.flags & ALLOC ? this.link.observer?.relocations : undefined;
    const isDebug = (section.flags & DEBUG) !== 0;
    const inBulk = this.sink
      ? this.sink.takesRuns(section)
      : isDebug || (!this.observer && this.bulk.takesCode(relocations, this.wide));
    const marks = this.sink ? undefined : this.target.relocations.marks;
    const tombstone = isDebug ? tombstoneFor(section) : undefined;
    for (let i = 0; i < relocations.count; i++) {
      if (inBulk && i !== site.spent) {
        const first = i;
        i = this.bulk.apply(site, i, size, tombstone);
        this.sink?.keepRun(section, first, i, this.bulk.destinations);
      }
      if (i < relocations.count && marks?.[relocations.type(i)] !== 1) this.apply(relocations, i, size);
    }
    for (let i = 0; moreRelocations && i < moreRelocations.count; i++) this.apply(moreRelocations, i, size);
  }

  /** Fills in the site's symbol. Debug information describes a wrapped function itself, not its wrapper. */
  private lookUp(index: number, unwrap: boolean): void {
    const { site, referent } = this;
    const { file } = site;
    if (unwrap && index >= file.firstGlobal)
      referent.ofGlobal(this.link.symbols.unwrapped(file.globals[index - file.firstGlobal]));
    else referent.ofSymbol(file, index);
    if (referent.type !== elf.STT_SECTION) referent.followMerge();
    site.symbolIndex = index;
    site.global = referent.global;
    site.mode = referent.mode;
    this.takeAddress();
  }

  private takeAddress(): void {
    const { site, referent } = this;
    // A shared library's section has no address in this link.
    const isAbsent = referent.global !== undefined && referent.section?.output === undefined;
    site.home = isAbsent ? undefined : referent.section;
    site.S = isAbsent ? 0 : referent.low;
    if (this.wide) site.SHigh = isAbsent ? 0 : referent.high;
  }

  private apply(relocations: Relocations, i: number, size: number): void {
    const { site } = this;
    const { file, section } = site;
    const offset = relocations.offset(i);
    const type = relocations.type(i);
    const index = relocations.symbol(i);
    const kind = this.target.relocations.table[type];
    if (kind === undefined) this.refuse(offset, `unsupported relocation type ${hex(type)}`);
    if (offset + kind.field.size > size) this.refuse(offset, `${kind.name} lies outside its section`);
    if (index >= file.symbolCount) this.refuse(offset, `${kind.name} has the bad symbol index ${index}`);
    site.relocations = relocations;
    site.index = i;
    site.offset = offset;
    site.type = type;
    site.at = site.base + offset;
    site.P = (this.start + offset) >>> 0;
    site.reported = false;
    if (this.wide) {
      site.PHigh = (section.high + Math.floor((section.low + offset) / TWO_32)) >>> 0;
      site.AHigh = relocations.addendHigh(i);
    }
    site.addend = relocations.addend(i);
    site.A = relocations.explicitAddends ? site.addend : kind.field.read(site);
    this.lookUp(index, (section.flags & DEBUG) !== 0);

    let { home } = site;
    if (i === site.spent) {
      this.sink?.keep(site, home);
      return;
    }
    if (home === undefined) this.checkDefined(site.global, kind);
    else if ('file' in home) {
      if (home.discarded) home = this.replaceDiscarded(home);
      if (home === undefined) {
        site.high = 0;
        kind.field.write(site, tombstoneFor(section));
        this.sink?.drop(site);
        return;
      }
      if (site.global === undefined && file.symbolType(index) === elf.STT_SECTION) this.adjustForSection(home, kind);
    }
    if (this.partial) this.target.relocations.keep?.(site);
    else {
      this.observer?.starting(site, kind);
      this.compute(kind);
      this.observer?.finished(site);
    }
    this.sink?.keep(site, home);
  }

  private refuse(offset: number, text: string): never {
    const { file, section } = this.site;
    return fail('bad-relocation', text, { place: { object: file.name, section: section.name, offset } });
  }

  private checkDefined(symbol: GlobalSymbol | undefined, kind: RelocationKind): void {
    if (symbol === undefined || symbol.defined || symbol.state === UNDEFINED_WEAK || this.partial || kind.weakReference)
      return;
    this.undefinedReferences.note(symbol, this.site.section, this.site.offset);
    this.site.reported = true;
  }

  /** Gives the kept copy of a discarded section, if it has one. Code must not refer to either. */
  private replaceDiscarded(dead: InputSection): InputSection | undefined {
    const { site } = this;
    const { section } = site;
    if (this.tolerant.has(section.name) || (section.flags & DEBUG && section.edit)) {
      // Quirk: once debug information has been sent to the kept copy, a table that is not edited follows it.
      if (section.edit || !this.replaced.has(dead)) return undefined;
    } else if (!(section.flags & DEBUG)) {
      const from = `referenced in section \`${section.name}' of ${section.file.name}`;
      site.report(
        'discarded-reference',
        `\`${site.symbolName}' ${from}: defined in discarded section \`${dead.name}' of ${dead.file.name}`,
        [],
        { kind: 'discarded', section: dead, spot: site.spot },
      );
    }
    if (!this.referent.followCopy()) return undefined;
    this.replaced.add(dead);
    this.takeAddress();
    return site.home as InputSection;
  }

  /** A reference to a section's start has its real target in the addend, which must follow when that moves. */
  private adjustForSection(home: InputSection, kind: RelocationKind): void {
    const { site, referent } = this;
    if (home.merged) {
      referent.addend = site.A;
      site.A = (referent.followMerge().low - site.S) | 0;
      if (site.relocations.explicitAddends) site.addend = site.A;
    } else if (this.partial && !site.relocations.explicitAddends) {
      const distance = home.offset + referent.value;
      if (kind.addToAddend) kind.addToAddend(site, distance);
      else if (distance !== 0) kind.field.write(site, site.A + distance);
    }
  }

  private compute(row: RelocationKind): void {
    const { site } = this;
    const concerned = this.redirects && (site.section.flags & ALLOC || site.symbolType === elf.STT_GNU_IFUNC);
    const redirected = concerned ? this.target.linkage.redirect(site, row) : row;
    const kind = redirected?.prepare ? redirected.prepare(site) : redirected;
    if (kind === undefined) return;
    const sum = kind.value.compute(site);
    const low = sum | 0;
    let value = low;
    if (this.wide) {
      site.high = ((kind.value.high?.(site) ?? 0) + Math.floor(sum / TWO_32)) | 0;
      // Inexact only when it is far outside every range.
      value = site.high * TWO_32 + (low >>> 0);
    }
    const range = typeof kind.range === 'function' ? kind.range(site) : kind.range;
    this.observer?.computed(kind, value, low, range);
    if (range !== undefined && (value < range.min || value > range.max)) {
      site.truncated(kind, this.wide ? BigInt.asIntN(64, joinHalves(low >>> 0, site.high)) : value, range);
    } else if (kind.align !== undefined && low & (kind.align - 1) && !site.reported) {
      site.error(
        'relocation-misaligned',
        `${kind.name} against \`${site.symbolName}' is not a multiple of ${kind.align}`,
        [
          `${kind.value.text} is ${hex(joinHalves(low >>> 0, this.wide ? site.high : 0))}, and the field has no room for its low bits`,
        ],
      );
    }
    kind.field.write(site, kind.part === undefined ? low : kind.part.of(low, site.high));
  }
}

/** `view` is of `output`. Half of all sections are a few words, which are copied sooner than a view of them is made. */
function copyBytes(section: InputSection, count: number, output: Uint8Array, view: DataView, at: number): void {
  const { file, source, start } = section;
  if (count > 32 || count & 3 || source !== file.bytes) output.set(source.subarray(start, start + count), at);
  else for (let i = 0; i < count; i += 4) view.setInt32(at + i, file.view.getInt32(start + i, true), true);
}

/** What a reference to discarded code becomes. In a list of ranges, zero would end the list. */
const tombstoneFor = (section: InputSection): number => (section.name === '.debug_ranges' ? 1 : 0);
