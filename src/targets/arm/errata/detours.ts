// Two errata are avoided by moving an instruction out of line: a branch takes its place, and a veneer
// does its work and branches back. They are found before layout, since no address matters to them.

import type { Diagnostics } from '../../../base/diagnostic';
import { STT_NOTYPE } from '../../../elf/constants';
import { type ObjectFile, placeIn } from '../../../model/object';
import type { InputSection } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import { isPlacedCode, type MappingSymbols, type Span } from '../../common/mapping';
import { type Code, type Piece, sizeOf } from '../code';
import { isArmObject } from '../mapping';
import type { Stubs } from '../stubs';

export interface Detour {
  /** Of the instruction that is replaced. */
  offset: number;
  branch: Piece;
  /** Leads to the instruction after that one. */
  veneer: Code;
}

export interface Erratum {
  /** For messages. In lower case it is part of each veneer's name. */
  title: string;
  sectionName: string;
  /** The kind of code that it affects, which the veneers are too. */
  contents: Span['contents'];
  /** How far that kind of branch goes. */
  reach: number;
  find(section: InputSection, span: Span): Detour[];
}

export class Detours {
  private readonly taken: (Detour & { erratum: Erratum; section: InputSection; symbol: GlobalSymbol })[] = [];
  private readonly counts = new Map<Erratum, number>();

  constructor(
    private readonly diagnostics: Diagnostics,
    private readonly mapping: MappingSymbols,
    private readonly stubs: Stubs,
  ) {}

  scan(files: readonly ObjectFile[], erratum: Erratum): void {
    for (const section of files.filter(isArmObject).flatMap((file) => file.sections)) {
      if (!isPlacedCode(section) || section.name === erratum.sectionName) continue;
      for (const span of this.mapping.spans(section)) {
        if (span.contents === erratum.contents)
          for (const detour of erratum.find(section, span)) this.add(erratum, section, detour);
      }
    }
  }

  private add(erratum: Erratum, section: InputSection, detour: Detour): void {
    const { stubs } = this;
    const count = this.counts.get(erratum) ?? 0;
    this.counts.set(erratum, count + 1);
    const name = `__${erratum.title.toLowerCase()}_veneer_${count.toString(16)}`;
    const symbol = stubs.reserve(erratum.sectionName, sizeOf(detour.veneer), name);
    stubs.label(`${name}_r`, section, detour.offset + 4);
    if (count === 0) stubs.label(`$${erratum.contents}`, symbol.section as InputSection, 0, STT_NOTYPE);
    this.taken.push({ ...detour, erratum, section, symbol });
  }

  write(): void {
    for (const { erratum, section, offset, branch, veneer, symbol } of this.taken) {
      const next = section.low + offset + 4;
      if (Math.abs(symbol.low - next) + sizeOf(veneer) > erratum.reach) {
        this.diagnostics.warn('erratum-not-fixed', `cannot create ${erratum.title} veneer; jump out of range`, {
          place: placeIn(section, offset),
          notes: [
            `the instruction is left as it is; place ${erratum.sectionName} within ${erratum.reach >> 20} MB of it`,
          ],
        });
        continue;
      }
      this.stubs.writeAt(symbol, veneer, next);
      this.stubs.patch(section, offset, [branch], symbol.low);
    }
  }
}
