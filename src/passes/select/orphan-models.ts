// An orphan's new output section should lie among its like: code with code, data with data. Orphans fall
// into a few classes, and each has a *model*: the statement whose place and regions it takes. That is
// the one with the usual name for the class, or failing that the one with the nearest flags.
// See ORPHAN 9 and 11 to 14 in docs/rules/orphans.md.

import { SHT_NOTE, SHT_REL, SHT_RELA } from '../../elf/constants';
import type { OutputSection } from '../../model/output-section';
import { findSection, type Plan, sectionStatements } from '../../model/plan';
import { ALLOC, CODE, CONTENTS, DEBUG, LOAD, READ_ONLY, SMALL_DATA, TLS } from '../../model/section';
import { SectionIndex } from './section-index';

/** What decides where an orphan's new section goes. */
export interface Orphan {
  /** That of the new section. */
  readonly name: string;
  readonly flags: number;
  readonly type: number;
  readonly alignment: number;
  /** Its section is `.rel.dyn` or `.rela.dyn`, for all tables of relocations together. */
  readonly isCombined: boolean;
}

const LOADED = ALLOC | LOAD | CONTENTS;
/** The flags in which two sections are "the same". */
const COMPARED = LOADED | READ_ONLY | CODE | SMALL_DATA | TLS;

/** By class: its usual name, and the flags that a statement of that name is taken to have while it has no section. */
const USUAL = {
  unallocated: ['.comment', CONTENTS],
  notes: ['.interp', LOADED | READ_ONLY],
  zeroed: ['.bss', ALLOC],
  'small-data': ['.sdata', LOADED | SMALL_DATA],
  'thread-local': ['.tdata', LOADED | TLS],
  data: ['.data', LOADED],
  code: ['.text', LOADED | READ_ONLY | CODE],
  constants: ['.rodata', LOADED | READ_ONLY],
} as const;

export type OrphanClass = keyof typeof USUAL | 'relocations' | 'debug';

export const isRelocationTable = (type: number): boolean => type === SHT_REL || type === SHT_RELA;

export function classOf({ flags, type }: Orphan): OrphanClass {
  if (!(flags & ALLOC)) return flags & DEBUG ? 'debug' : 'unallocated';
  if (flags & LOAD && type === SHT_NOTE) return 'notes';
  if (!(flags & (CONTENTS | TLS))) return 'zeroed';
  if (flags & SMALL_DATA) return 'small-data';
  if (flags & TLS) return 'thread-local';
  if (!(flags & READ_ONLY)) return 'data';
  if (flags & LOAD && isRelocationTable(type)) return 'relocations';
  return flags & CODE ? 'code' : 'constants';
}

/** Whether a statement with the flags `other` is near to an allocated orphan. */
function isNear(flags: number, other: number): boolean {
  const agreeIn = (mask: number): boolean => !((flags ^ other) & mask);
  if (flags & CODE) return agreeIn(COMPARED & ~READ_ONLY);
  if (flags & READ_ONLY) return agreeIn(LOADED | READ_ONLY) && !(other & ~flags & SMALL_DATA);
  if (flags & SMALL_DATA) return agreeIn(LOADED | TLS) || (!(flags & CONTENTS) && (other & SMALL_DATA) !== 0);
  return agreeIn(flags & CONTENTS ? LOADED | SMALL_DATA | TLS : ALLOC);
}

/** The type of a statement that has no section, which suits every orphan. */
const NO_TYPE = -1;

/** A statement is filed under its flags alone, of which `DEBUG` is the highest, and under this. */
const withType = (flags: number, type: number): number => flags + (type + 2) * 2 * DEBUG;

/** An index outlasts at least this many updates with no question between them. */
const PATIENCE = 100;

export class Models {
  private readonly fixed = new Map<OrphanClass, OutputSection>();
  private readonly usualFlags = new Map<OutputSection, number>();
  /** Most links find every model by name, and never need the index. */
  private lazyIndex: SectionIndex | undefined = undefined;
  private idleUpdates = 0;
  /** The combinations of flags that statements have had: a few dozen at most. */
  private readonly combinations = new Set<number>();

  constructor(private readonly plan: Plan) {
    for (const [name, flags] of Object.values(USUAL)) {
      const section = findSection(plan, name);
      if (section && section.spec.type !== 'NOLOAD') this.usualFlags.set(section, flags);
    }
  }

  /** Takes note of a statement that is new, or has changed. */
  update(section: OutputSection): void {
    if (this.lazyIndex === undefined) return;
    // Soon every class has its model for good, and the index lies idle. It can be made again.
    if (++this.idleUpdates > Math.max(this.lazyIndex.size / 2, PATIENCE)) this.lazyIndex = undefined;
    else this.lazyIndex.update(section);
  }

  /** The class that a note lines up with, in the releases that keep notes from the start of a script. */
  classForNotes(): OrphanClass {
    return (['notes', 'constants'] as const).find((kind) => findSection(this.plan, USUAL[kind][0])) ?? 'code';
  }

  find(orphan: Orphan, kind: OrphanClass): OutputSection | undefined {
    if (kind === 'debug') return undefined;
    const model = this.fixed.get(kind) ?? this.exactModel(orphan, kind);
    if (model) this.fixed.set(kind, model);
    return model ?? (kind === 'relocations' ? undefined : this.nextBest(orphan.flags & COMPARED, orphan.type));
  }

  /** One that is good enough to serve all later orphans of the class. */
  private exactModel(orphan: Orphan, kind: Exclude<OrphanClass, 'debug'>): OutputSection | undefined {
    if (kind === 'relocations') return modelForTable(orphan, this.plan);
    const flags = orphan.flags & COMPARED;
    return findSection(this.plan, USUAL[kind][0]) ?? this.lastOfType([flags, flags | DEBUG], orphan.type);
  }

  /** Ranks 2 to 4. */
  private nextBest(flags: number, type: number): OutputSection | undefined {
    const { index } = this;
    if (!(flags & ALLOC)) return index.last(this.having((other) => !(other & DEBUG)));
    if ((flags & (CODE | READ_ONLY | TLS)) === TLS) return this.threadLocalModel(flags);
    const near = this.having((other) => isNear(flags, other));
    return this.lastOfType(near, type) ?? index.last([flags, flags | DEBUG]) ?? index.last(near);
  }

  private threadLocalModel(flags: number): OutputSection | undefined {
    const { index } = this;
    const having = (wanted: number): number[] => this.having((other) => (other & wanted) === wanted);
    const start = index.first(having(ALLOC | TLS));
    const needed = ALLOC | TLS | (flags & LOAD);
    const others = this.having((other) => (other & needed) !== needed);
    const end = start && index.first(others, start);
    return start === end ? index.last(having(ALLOC | LOAD), start) : index.last(having(needed), end);
  }

  private lastOfType(combinations: number[], type: number): OutputSection | undefined {
    return this.index.last(combinations.flatMap((flags) => [withType(flags, type), withType(flags, NO_TYPE)]));
  }

  /** The keys of the statements whose flags pass, once the index is made. */
  private having(test: (flags: number) => boolean): number[] {
    return [...this.combinations].filter(test);
  }

  private get index(): SectionIndex {
    this.idleUpdates = 0;
    this.lazyIndex ??= new SectionIndex(this.plan.statements, (section) => {
      const flags = section.exists ? section.flags & (COMPARED | DEBUG) : (this.usualFlags.get(section) ?? 0);
      this.combinations.add(flags);
      return [flags, withType(flags, section.exists ? section.elfType : NO_TYPE)];
    });
    return this.lazyIndex;
  }
}

/** The dynamic loader reads the tables of relocations as one, which the PLT's must follow. */
function modelForTable(orphan: Orphan, plan: Plan): OutputSection | undefined {
  const isTable = ({ name }: OutputSection): boolean => name.startsWith('.rel');
  const isAllocated = ({ flags }: OutputSection): boolean => (flags & ALLOC) !== 0;
  const all = sectionStatements(plan).filter(({ rejected }) => !rejected);
  const end = all.findIndex(orphan.isCombined ? isTable : ({ name }) => name === '.rel.plt' || name === '.rela.plt');
  const statements = end < 0 ? all : all.slice(0, end);
  const tables = statements.filter(isTable);
  const bestOf = (some: OutputSection[]): OutputSection | undefined =>
    some.findLast(({ name }) => name.startsWith('.rela') === orphan.name.startsWith('.rela')) ?? some.at(0);
  const allocated = statements.filter(isAllocated);
  return (
    bestOf(tables.filter(isAllocated)) ??
    bestOf(tables) ??
    allocated.findLast(({ flags }) => flags & READ_ONLY) ??
    allocated.at(-1) ??
    statements.at(-1)
  );
}
