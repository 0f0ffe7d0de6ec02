// Keeps each relocation of a small link as the engine works it out, for the playground to show.

import { joinHalves, TWO_32, viewOf } from '../base/bytes';
import { hex, toUnicode } from '../base/text';
import type { ObjectFile } from '../model/object';
import type { FilledCode, RelocationObserver } from '../model/observer';
import { type Range, type RelocationKind, word64 } from '../model/relocation-kinds';
import { ALLOC, type InputSection } from '../model/section';
import type { Site } from '../model/site';
import type { RecordRelocation } from './record';

const MOST_RELOCATIONS = 5000;

type Working = Pick<RecordRelocation, 'formula' | 'value' | 'exact' | 'range' | 'part' | 'doubleword'>;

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

export class RelocationLog implements RelocationObserver {
  readonly entries: { section: InputSection; facts: Omit<RecordRelocation, 'input'> }[] = [];
  private site!: Site;
  /** A row that rewrites code may change the site, so these are taken first. */
  private start = { offset: 0, type: '', symbol: '', before: '' };
  private at = 0;
  private working: Working = {};

  static suits(files: readonly ObjectFile[]): boolean {
    let count = 0;
    for (const { sections } of files) {
      for (const section of sections) if (section.placed && section.flags & ALLOC) count += section.relocations.count;
    }
    return count <= MOST_RELOCATIONS;
  }

  starting(site: Site, row: RelocationKind): void {
    const symbol = toUnicode(site.symbolName);
    this.site = site;
    this.at = site.at;
    this.start = { offset: site.offset, type: row.name, symbol, before: bytesAt(site.view, site.at, row.field.size) };
    this.working = {};
  }

  computed(
    { value: formula, part, field }: RelocationKind,
    value: number,
    low: number,
    range: Range | undefined,
  ): void {
    const { site } = this;
    const isExact = Number.isSafeInteger(value) && Number.isSafeInteger(addendOf(site));
    this.working = {
      formula: formula.text,
      value,
      ...(!isExact && { exact: { A: hex(joinHalves(site.A, site.AHigh)), value: joined(low, site.high) } }),
      ...(range && { range: [range.min, range.max] }),
      ...(part && { part: { text: part.text, value: part.of(low, site.high) } }),
      ...(field === word64 && { doubleword: true }),
    };
  }

  finished(site: Site): void {
    const after = bytesAt(site.view, this.at, this.start.before.length / 2);
    const operands = { S: joined(site.S, site.SHigh), A: addendOf(site), P: joined(site.P, site.PHigh) };
    this.entries.push({ section: site.section, facts: { ...this.start, ...operands, ...this.working, after } });
  }

  filledIn(section: InputSection, offset: number, code: FilledCode): void {
    const entry = this.entries.findLast((each) => each.section === section && each.facts.offset === offset);
    if (entry === undefined) return;
    const [before, after] = [code.before, code.after].map((bytes) => bytesAt(viewOf(bytes), 0, bytes.length));
    Object.assign(entry.facts, code, { S: joined(code.S, 0), before, after });
  }
}
