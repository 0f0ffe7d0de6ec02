// Keeps relocations as the engine works them out: all those of a small link, for the playground to show, or else those
// at the addresses that `--explain` asks about.

import { joinHalves, TWO_32, viewOf } from '../base/bytes';
import { hex, toUnicode } from '../base/text';
import type { LinkFacts } from '../model/link-facts';
import type { ObjectFile } from '../model/object';
import type { FilledCode, RelocationObserver } from '../model/observer';
import { type Range, type RelocationKind, word64 } from '../model/relocation-kinds';
import { ALLOC, CODE, type InputSection } from '../model/section';
import type { Site } from '../model/site';
import { UNDEFINED_WEAK } from '../model/symbol';
import { isNear } from './answers/relocations';
import { describeLetters, knownAt, type Named, type Values } from './letters';
import type { RecordRelocation } from './record';

const MOST_RELOCATIONS = 5000;

type Working = Pick<RecordRelocation, 'formula' | 'letters' | 'value' | 'exact' | 'range' | 'part' | 'doubleword'>;

function bytesAt(view: DataView, at: number, size: number): string {
  return Array.from({ length: size }, (_, i) =>
    view
      .getUint8(at + i)
      .toString(16)
      .padStart(2, '0'),
  ).join('');
}

const joined = (low: number, high: number): string => hex((BigInt(high >>> 0) << 32n) | BigInt(low >>> 0));

const addendOf = ({ A, AHigh }: Site): number => A + (AHigh | 0) * TWO_32;

function unresolvedAt({ global, home, reported }: Site, { options }: LinkFacts): RecordRelocation['unresolved'] {
  if (global === undefined || home !== undefined) return undefined;
  if (global.state === UNDEFINED_WEAK) return 'weak';
  const isLeftToLoader = options.kind === 'shared' && options.unresolvedInObjects !== 'error';
  return reported && !isLeftToLoader ? 'undefined' : 'shared';
}

export class RelocationLog implements RelocationObserver {
  readonly entries: { section: InputSection; facts: Omit<RecordRelocation, 'input'> }[] = [];
  readonly unrelocated = new Map<InputSection, string>();
  /** Undefined while a relocation is passed over. */
  private site: Site | undefined;
  /** A row that rewrites code may change the site, so these are taken first. */
  private start = { offset: 0, before: '' };
  private named!: Named;
  private at = 0;
  private working: Working = {};

  /** With `addresses`, only the relocations there are kept. */
  constructor(
    private readonly link: LinkFacts,
    readonly addresses?: readonly bigint[],
  ) {}

  private get bits(): number {
    return this.link.format.wide ? 64 : 32;
  }

  static suits(files: readonly ObjectFile[]): boolean {
    let count = 0;
    for (const { sections } of files) {
      for (const section of sections) if (section.placed && section.flags & ALLOC) count += section.relocations.count;
    }
    return count <= MOST_RELOCATIONS;
  }

  starting(site: Site, row: RelocationKind): void {
    const { section, view, at, offset } = site;
    const isWanted = this.addresses?.some((each) => isNear(each, joinHalves(site.P, site.PHigh), row.field.size));
    this.site = isWanted === false ? undefined : site;
    if (!this.site) return;
    if (!this.addresses && section.flags & CODE && !section.edit && !this.unrelocated.has(section))
      this.unrelocated.set(section, bytesAt(view, site.base, section.size));
    this.at = at;
    this.start = { offset, before: bytesAt(view, at, row.field.size) };
    this.named = {
      type: row.name,
      symbol: toUnicode(site.symbolName),
      unresolved: unresolvedAt(site, this.link),
      S: joinHalves(site.S, site.SHigh),
      A: joinHalves(site.A, site.AHigh),
    };
    this.working = {};
  }

  computed(
    { value: formula, part, field }: RelocationKind,
    value: number,
    low: number,
    range: Range | undefined,
  ): void {
    const { site } = this;
    if (!site) return;
    const result = joinHalves(low >>> 0, site.high);
    const isExact = Number.isSafeInteger(value) && Number.isSafeInteger(addendOf(site));
    this.working = {
      formula: formula.text,
      letters: describeLetters(formula.text, knownAt(site, formula), result, this.named, this.bits),
      value,
      ...(!isExact && { exact: { A: hex(joinHalves(site.A, site.AHigh)), value: joined(low, site.high) } }),
      ...(range && { range: [range.min, range.max] }),
      ...(part && { part: { text: part.text, value: part.of(low, site.high) } }),
      ...(field === word64 && { doubleword: true }),
    };
  }

  finished(site: Site): void {
    if (!this.site) return;
    const after = bytesAt(site.view, this.at, this.start.before.length / 2);
    const operands = { S: joined(site.S, site.SHigh), A: addendOf(site), P: joined(site.P, site.PHigh) };
    this.entries.push({
      section: site.section,
      facts: { ...this.start, ...this.named, ...operands, ...this.working, after },
    });
  }

  filledIn(section: InputSection, offset: number, code: FilledCode): void {
    const entry = this.entries.findLast((each) => each.section === section && each.facts.offset === offset);
    if (entry === undefined) return;
    const [before, after] = [code.before, code.after].map((bytes) => bytesAt(viewOf(bytes), 0, bytes.length));
    const [S, A, P] = [BigInt(code.S >>> 0), BigInt(code.A), BigInt(entry.facts.P)];
    const values: Values = new Map(Object.entries({ S, A, P }));
    const letters = describeLetters(code.formula, values, BigInt(code.value), { ...entry.facts, S, A }, this.bits);
    Object.assign(entry.facts, code, { S: hex(S), letters, before, after });
  }
}
