// Where a branch really goes, and what it needs on the way. A plain `bl` will do only if the function is
// in this module, within 32 MiB, and agrees with the caller about r2.

import { ET_REL } from '../../elf/constants';
import type { Section } from '../../model/output-section';
import { Referent } from '../../model/referent';
import { CODE, type InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import { addressOf, distance, isPresent, past, type Spot, spotAt } from './address';
import type { Descriptors } from './descriptors';
import type { DotSymbols } from './dot-symbols';
import * as r from './numbers';
import type { Plt, Slot } from './plt';
import type { Survey } from './survey';
import type { Toc } from './toc';
import { entryCode, localEntry } from './versions';

export interface Destination {
  /** For a dot symbol, this is its descriptor's. */
  global: GlobalSymbol | undefined;
  /** The section of the symbol that the branch names. */
  home: Section | undefined;
  /** The function's first instruction, if it is in this module. */
  code: Spot | undefined;
  slot: Slot | undefined;
  /** The symbol's `st_other`. */
  other: number;
}

/** It is a function of a finished program that was given with `-R`, and has a TOC of its own. */
export const isBorrowed = ({ global }: Destination): boolean =>
  global?.file?.role === 'symbols-only' && global.file.elfType !== ET_REL;

export class Destinations {
  /** Sections that do not use r2 themselves, but call something that does. Known only if the TOC is split. */
  readonly passOnToc = new Set<Section>();
  private readonly referent = new Referent();

  constructor(
    private readonly survey: Survey,
    private readonly toc: Toc,
    private readonly plt: Plt,
    private readonly descriptors: Descriptors,
    private readonly dots: DotSymbols,
  ) {}

  of(from: InputSection, symbol: number, addend: number): Destination {
    const { file } = from;
    const to = this.referent.ofSymbol(file, symbol, addend);
    const global = to.global && this.dots.callee(to.global);
    const spot = spotAt(to);
    const code = spot && (this.descriptors.codeAt(spot.section, spot.offset) ?? spot);
    return {
      global,
      home: spot?.section,
      code: code && isPresent(code.section) ? code : undefined,
      slot: this.plt.find(from, symbol, addend),
      other: global?.other ?? file.symbolOther(symbol),
    };
  }

  isFar(from: InputSection, offset: number, type: number, code: Spot, other: number): boolean {
    const reach = r.isShortBranch(type) ? 1 << 15 : 1 << 25;
    const away = distance(past(from, offset), addressOf(code));
    return away < -reach || away >= reach - localEntry(other);
  }

  /** Whether r2 may differ after a direct call. */
  changesToc(from: InputSection, destination: Destination): boolean {
    const { code, other } = destination;
    if (entryCode(other) === 1 || isBorrowed(destination)) return true;
    if (code === undefined || this.toc.partOf(code.section) === this.toc.partOf(from)) return false;
    return this.survey.usesToc.has(code.section as InputSection) || this.passOnToc.has(code.section);
  }

  /** Finds `passOnToc`. A far call counts, since its stub may load from the TOC. */
  traceTocUse(): void {
    const { survey, passOnToc } = this;
    const callers = new Map<Section, InputSection[]>();
    for (const from of survey.branches) {
      if (!from.placed || !(from.flags & CODE) || survey.usesToc.has(from) || from.name === '.fixup') continue;
      for (const { type, symbol, addend, offset } of from.relocations.records()) {
        if (!(r.isRelativeBranch(type) || r.isInlineCall(type)) || symbol >= from.file.symbolCount) continue;
        const { slot, code, other } = this.of(from, symbol, addend);
        if (slot) passOnToc.add(from);
        else if (code === undefined || code.section === from) continue;
        else if (survey.usesToc.has(code.section as InputSection) || this.isFar(from, offset, r.REL24, code, other))
          passOnToc.add(from);
        else if (!callers.get(code.section)?.push(from)) callers.set(code.section, [from]);
      }
    }
    // A set's iterator also visits what is added meanwhile.
    for (const section of passOnToc) for (const caller of callers.get(section) ?? []) passOnToc.add(caller);
  }
}
