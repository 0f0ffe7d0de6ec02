// What archives did not give. A search looks up only the names that are wanted, so it never notices the member that
// would have been wanted a moment later. That silence is what puzzles people, and so here the indexes are asked about
// the story's other names as well.

import { Stop } from '../../base/diagnostic';
import { toUnicode } from '../../base/text';
import type { Archive, Member } from '../../elf/archive';
import type { ArchiveIndex } from '../../elf/archive-index';
import type { ObjectFile } from '../../model/object';
import { COMMON, type GlobalSymbol, LOST_DEFINITION } from '../../model/symbol';
import type { SymbolTable } from '../../model/symbol-table';
import type { Cast } from './cast';
import type { Mention, Passing, ResolutionStep, Standing } from './record';

interface Search {
  archive: Archive;
  index: ArchiveIndex | undefined;
  step: ResolutionStep;
  at: number;
}

export class Searches {
  /** The one that is giving members. */
  current: Search | undefined;
  /** The latest of each archive that is over, by path. */
  private readonly finished = new Map<string, Search>();
  private readonly taken = new Set<string>();
  private readonly told = new Set<string>();
  /** An archive may be searched again, so only the end shows which of these were missed for good. */
  private readonly late: { search: Search; member: Member; mention: Mention }[] = [];

  constructor(
    private readonly symbols: SymbolTable,
    private readonly cast: Cast,
  ) {}

  begin(search: Search): void {
    this.current = search;
    search.step.gave = 0;
    search.step.whole = search.index ? undefined : true;
    search.step.again = this.finished.has(search.archive.path) || undefined;
  }

  gave(member: ObjectFile): void {
    const { archive, step } = this.current as Search;
    step.gave = (step.gave ?? 0) + 1;
    this.taken.add(`${archive.path} ${member.start}`);
  }

  declined(member: ObjectFile, symbol: GlobalSymbol): void {
    const why = symbol.state === COMMON ? 'common' : 'compiled';
    const standing = this.cast.standingOf(symbol) as Standing;
    this.pass(this.current as Search, member.path, this.cast.symbol(symbol), why, standing);
  }

  end(): void {
    const { current: search, cast } = this;
    if (search === undefined) return;
    this.current = undefined;
    this.finished.set(search.archive.path, search);
    if (search.index === undefined) return;
    const library = toUnicode(search.archive.path);
    for (const [entry, standing] of cast.standings) {
      const why = whyUnwanted(entry, standing);
      if (why === undefined || (why === 'defined' && cast.files[standing.file ?? -1]?.library === library)) continue;
      const member = this.memberFor(search, entry);
      if (member) this.pass(search, member.name, cast.symbol(entry), why, standing);
    }
  }

  /** The mention has made a name undefined. */
  needed(entry: GlobalSymbol, mention: Mention): void {
    for (const search of this.finished.values()) {
      const member = this.memberFor(search, entry);
      if (member) this.late.push({ search, member, mention });
    }
  }

  finish(): void {
    this.end();
    for (const { search, member, mention } of this.late) {
      const wasSearchedAgain = this.finished.get(search.archive.path) !== search;
      if (wasSearchedAgain) continue;
      mention.missed ??= { step: search.at, member: toUnicode(member.name) };
      this.pass(search, member.name, mention.symbol, 'later', mention.now);
    }
  }

  private pass(
    { archive, step }: Search,
    member: string,
    symbol: number,
    why: Passing['why'],
    standing: Standing,
  ): void {
    const key = `${archive.path} ${symbol} ${why}`;
    if (this.told.has(key)) return;
    this.told.add(key);
    step.passed ??= [];
    step.passed.push({ member: toUnicode(member), symbol, why, standing });
  }

  /** The first that the index lists for a name, unless that one is in the link. */
  private memberFor({ archive, index }: Search, { id }: GlobalSymbol): Member | undefined {
    let offset: number | undefined;
    index?.forEachNamed(this.symbols.names, id, (entry) => {
      offset ??= index.offsetOf(entry);
    });
    if (offset === undefined) return undefined;
    try {
      const member = archive.memberAt(offset);
      return this.taken.has(`${archive.path} ${member.start}`) ? undefined : member;
    } catch (thrown) {
      // Damage to a member that the link does not read must not fail it.
      if (thrown instanceof Stop) return undefined;
      throw thrown;
    }
  }
}

function whyUnwanted({ real }: GlobalSymbol, { state }: Standing): Passing['why'] | undefined {
  if (state === 'weak-undefined') return 'weak';
  if (state === 'undefined') return real.flags & LOST_DEFINITION ? 'copy' : undefined;
  return state === 'common' ? undefined : 'defined';
}
