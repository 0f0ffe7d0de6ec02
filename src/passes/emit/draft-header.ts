// A section header while it is being made. `FileLayout` and `Written` each make their own, and show them read-only.

import type { SectionHeader, SectionTable } from '../../model/output-file';
import type { OutputSection } from '../../model/output-section';

export class DraftHeader implements SectionHeader {
  index = 0;
  flags = 0;
  address = 0n;
  offset = 0;
  size = 0;
  link = 0;
  info = 0;
  entrySize = 0;
  late = false;
  /** The contents of a late section. */
  bytes: Uint8Array | undefined = undefined;
  tables: DraftHeader[] = [];

  constructor(
    public name: string,
    public type: number,
    public alignment: number,
    readonly section: OutputSection | undefined = undefined,
  ) {}
}

/** A copy of a table, to go on with. */
export function redraft(table: SectionTable): SectionTable<DraftHeader> {
  const all = table.all.map((header) => Object.assign(new DraftHeader('', 0, 0), header));
  const copyOf = (header: SectionHeader): DraftHeader => all[header.index];
  for (const header of all) header.tables = header.tables.map(copyOf);
  const { ofSections, symbols, extendedIndexes, symbolNames, sectionNames } = table;
  return {
    all,
    ofSections: ofSections.map(copyOf),
    symbols: symbols && copyOf(symbols),
    extendedIndexes: extendedIndexes && copyOf(extendedIndexes),
    symbolNames: symbolNames && copyOf(symbolNames),
    sectionNames: copyOf(sectionNames),
  };
}
