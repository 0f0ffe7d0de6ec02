// Start-up code finds what to copy, clear and walk through symbols that the script assigns. Their names differ from
// board to board, so they are known by their use: a *marker* is such a symbol that the program refers to, or a word
// that the script itself writes with `LONG`, as in CMSIS's copy table.

import { spelled } from '../../advice/words';
import { ascending } from '../../base/bytes';
import { countWhile } from '../../base/search';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, type OutputSection } from '../../model/output-section';
import type { InputSection } from '../../model/section';
import { DEFINED_BY_SCRIPT, type GlobalSymbol, SECTION_BOUND } from '../../model/symbol';
import type { Span } from '../../script/syntax';
import type { Image } from './image';
import type { Usage } from './usage';

/** One reference to a marker. */
export interface Use {
  readonly name: string;
  readonly value: bigint;
  readonly symbol: GlobalSymbol | undefined;
  /** Where the script gives it its value. */
  readonly span: Span | undefined;
  /** The output section that it is defined in. Undefined if it is absolute. */
  readonly home: OutputSection | undefined;
  /** The address of the word or instruction that refers to it. */
  readonly site: number;
  readonly section: InputSection | undefined;
  /** Markers work together only if one file, or one table of the script, uses them. */
  readonly user: ObjectFile | OutputSection;
}

/** An object can make one too, with a label in an empty section. */
const isMarker = ({ defined, flags, section }: GlobalSymbol): boolean =>
  defined && ((flags & (DEFINED_BY_SCRIPT | SECTION_BOUND)) !== 0 || section?.size === 0);

function usesIn(file: ObjectFile, isLive: (section: InputSection) => boolean, uses: Use[]): void {
  const { globals, firstGlobal, sections } = file;
  let wanted: Uint8Array | undefined;
  for (let i = 0; i < globals.length; i++) {
    if (globals[i] === undefined || !isMarker(globals[i].real)) continue;
    wanted ??= new Uint8Array(file.symbolCount);
    wanted[firstGlobal + i] = 1;
  }
  for (let n = 0; wanted && n < sections.length; n++) {
    const section = sections[n];
    const { relocations } = section;
    if (!section.placed || !section.output?.takesRoom) continue;
    for (let i = 0; i < relocations.count; i++) {
      const symbol = wanted[relocations.symbol(i)] ? file.global(relocations.symbol(i)) : undefined;
      if (symbol === undefined || !isLive(section)) continue;
      const { name, address: value, assignedBy } = symbol;
      const home = symbol.section === ABSOLUTE ? undefined : symbol.section?.output;
      uses.push({
        name,
        value,
        symbol,
        span: assignedBy?.span,
        home,
        site: section.low + relocations.offset(i),
        section,
        user: file,
      });
    }
  }
}

export class Markers {
  /** By value. */
  readonly uses: readonly Use[];
  private readonly bySite: Map<number, Use>;
  private readonly byUser = new Map<Use['user'], Use[]>();

  /** Without `usage`, code that is linked in and never called counts too, which can only hide a finding. */
  constructor(image: Image, usage: Usage | undefined) {
    const uses: Use[] = [];
    const isLive = (section: InputSection): boolean => usage?.isSource(section) ?? true;
    for (const file of image.loaded.link.files) if (file.isCompiled) usesIn(file, isLive, uses);
    for (const user of image.sections) {
      for (const item of user.body) {
        if (item.kind !== 'data' || item.size < 4) continue;
        const { expression, value, span, offset } = item;
        const symbol = expression.kind === 'symbol' ? image.loaded.link.symbols.find(expression.name) : undefined;
        const name = symbol?.name ?? spelled(expression.span);
        uses.push({
          name,
          value,
          symbol,
          span: symbol?.assignedBy?.span ?? span,
          home: undefined,
          site: user.low + offset,
          section: undefined,
          user,
        });
      }
    }
    this.uses = uses.sort((a, b) => ascending(a.value, b.value));
    this.bySite = new Map(uses.map((use) => [use.site, use]));
    for (const use of uses) if (!this.byUser.get(use.user)?.push(use)) this.byUser.set(use.user, [use]);
  }

  at(site: number): Use | undefined {
    return this.bySite.get(site);
  }

  /** By value. */
  of(user: Use['user']): readonly Use[] {
    return this.byUser.get(user) ?? [];
  }

  /** Those from `low` to `high`, both included. */
  between(low: bigint, high: bigint, uses = this.uses): Use[] {
    return uses.slice(
      countWhile(uses, ({ value }) => value < low),
      countWhile(uses, ({ value }) => value <= high),
    );
  }
}
