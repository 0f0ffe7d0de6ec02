// Hears the loader and the resolver, and writes the story down. It knows none of the rules of resolution: it notes
// how a name stood before a mention, and reads from the symbol table how it stands afterwards.

import { toUnicode } from '../../base/text';
import type { Archive } from '../../elf/archive';
import type { ArchiveIndex } from '../../elf/archive-index';
import { COMMON_INDEX, SHN_UNDEF, STB_WEAK } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import type { ResolutionObserver } from '../../model/observer';
import type { Options } from '../../model/options';
import type { AssignStatement, Plan, Statement } from '../../model/plan';
import type { Reached } from '../../model/reached';
import { GROUP, LINK_ONCE } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import type { SymbolTable } from '../../model/symbol-table';
import { plain } from '../build';
import { Cast } from './cast';
import {
  isUndefined,
  type Mention,
  type MentionKind,
  type Resolution,
  type ResolutionStep,
  type Standing,
} from './record';
import { Searches } from './searches';

function kindOf(file: ObjectFile, i: number, isReference: boolean): MentionKind {
  const index = file.symbolSectionIndex(i);
  const weak = file.symbolBinding(i) === STB_WEAK;
  if (!isReference) return index === COMMON_INDEX ? 'common' : weak ? 'weak' : 'strong';
  if (index !== SHN_UNDEF && index !== COMMON_INDEX) return 'copy';
  return weak ? 'weak-reference' : 'reference';
}

/** The undefined symbols that sections in the output refer to. */
function usedInOutput({ loaded, collection }: Reached): Set<GlobalSymbol> {
  const used = new Set<GlobalSymbol>();
  for (const { globals, sections } of loaded?.link.files ?? []) {
    if (!globals.some((symbol) => symbol?.real.isUndefined)) continue;
    for (const section of sections)
      if (section.placed) for (const symbol of collection?.symbolsUsedBy(section) ?? []) used.add(symbol);
  }
  return used;
}

export class Listener implements ResolutionObserver {
  private readonly steps: ResolutionStep[] = [];
  private readonly cast: Cast;
  private readonly searches: Searches;
  private readonly rounds = new Map<Statement, number>();
  /** Writes down what was last told of, once that has taken effect. */
  private pending: (() => void) | undefined;
  private isClash = false;
  private hasCompiled = false;
  private isLoaded = false;
  /** How much of `symbols.demanded` is accounted for. */
  private demands = 0;

  constructor(
    private readonly symbols: SymbolTable,
    private readonly plan: Plan,
    private readonly options: Options,
  ) {
    this.cast = new Cast(options.demangle);
    this.searches = new Searches(symbols, this.cast);
  }

  joining(file: ObjectFile): void {
    const { cast, searches } = this;
    const { pulledBy } = file;
    if (file.role === 'lto-output' && !this.hasCompiled) this.begin('lto');
    this.hasCompiled ||= file.role === 'lto-output';
    const step = this.begin('file', pulledBy !== undefined);
    step.file = cast.file(file, pulledBy && searches.current?.archive.path);
    if (pulledBy && searches.current) searches.gave(file);
    const wanted = pulledBy && searches.current?.index && this.wantedAs(pulledBy.symbol);
    if (wanted) step.takenFor = { symbol: cast.symbol(wanted), standing: cast.standings.get(wanted) as Standing };
    if (file.lendsOnlySymbols) return;
    const copies = file.sections.filter(({ flags }) => flags & LINK_ONCE);
    if (copies.length === 0) return;
    step.copies = copies.map(({ flags, group, name, discarded, keptCopy }) => ({
      signature: cast.shown(flags & GROUP && group ? group.signature : name),
      dropped: discarded || undefined,
      keptIn: keptCopy && cast.file(keptCopy.file),
    }));
  }

  leftOut(): void {
    this.last.shared = 'unneeded';
  }

  mentioning(entry: GlobalSymbol, file: ObjectFile, i: number, isReference: boolean): void {
    const { cast } = this;
    this.settle();
    if (file.role === 'shared' && this.last.file !== cast.file(file))
      Object.assign(this.begin('file'), { file: cast.file(file), shared: 'indirect' });
    const step = this.last;
    const known = cast.standings.get(entry);
    // A C library offers thousands of names, and a program uses a few.
    if (file.role === 'shared' && !isReference && known === undefined) {
      if (!entry.name.includes('@') && !entry.real.defined) step.offers = (step.offers ?? 0) + 1;
      return;
    }
    // What LTO has compiled is forgotten just before its code comes.
    const was = cast.files[known?.file ?? -1]?.kind === 'ir' ? known : (cast.standingOf(entry) ?? known);
    this.isClash = false;
    this.pending = () => {
      const now = cast.standingOf(entry);
      if (now === undefined) return;
      const mention = this.add(step, entry, kindOf(file, i, isReference), now, was);
      const own = isReference && this.options.wrap.length > 0 ? file.symbolName(i) : undefined;
      if (own && this.symbols.referenceName(own) !== own) mention.written = toUnicode(own);
      if (mention.as === 'common') mention.size = file.symbolSize(i);
      if (this.isClash) mention.clash = true;
    };
  }

  clashed(): void {
    this.isClash = true;
  }

  assigning(statement: AssignStatement): void {
    this.catchUp();
    this.pending = () => {
      const entry = statement.entry;
      if (entry?.real.assignedBy !== statement || this.cast.standings.get(entry)?.state === 'script') return;
      const file = this.cast.path(statement.span.source.path, 'script');
      if (this.steps.at(-1)?.kind !== 'assignments' || this.last.file !== file) this.push('assignments').file = file;
      this.add(this.last, entry, statement.provide ? 'provide' : 'assignment', { state: 'script' });
    };
  }

  searching(archive: Archive, index?: ArchiveIndex): void {
    const step = this.begin('archive');
    step.file = this.cast.path(archive.path, 'archive');
    this.searches.begin({ archive, index, step, at: this.steps.length - 1 });
  }

  declined(member: ObjectFile, symbol: GlobalSymbol): void {
    this.settle();
    this.searches.declined(member, symbol);
  }

  reading(path: string): void {
    this.begin('script').file = this.cast.path(path, 'script');
  }

  roundStarting(group: Statement): void {
    const round = (this.rounds.get(group) ?? 0) + 1;
    this.rounds.set(group, round);
    this.begin('round').round = round;
  }

  groupEnded(group: Statement): void {
    const round = this.rounds.get(group);
    if (round !== undefined) this.begin('group-end').round = round;
    this.rounds.delete(group);
  }

  /** The last file is in. */
  loaded(): void {
    this.catchUp();
    this.isLoaded = true;
  }

  /** After the link. Only with a layout is it known what the script and the linker define. */
  finish(laidOut: Reached | undefined): Resolution {
    const { cast, steps } = this;
    if (!this.isLoaded) this.catchUp();
    this.searches.finish();
    if (laidOut) {
      const step = this.push('end');
      if (this.options.kind === 'shared' || this.options.kind === 'relocatable') step.partial = true;
      const used = cast.undefined.size > 0 ? usedInOutput(laidOut) : new Set<GlobalSymbol>();
      for (const [entry, was] of cast.standings) {
        const last = this.lastWord(entry, was, used.has(entry.real));
        if (last) step.mentions.push(cast.mention(entry, ...last));
      }
    }
    return plain({ symbols: cast.symbols, files: cast.files, steps });
  }

  private get last(): ResolutionStep {
    return this.steps[this.steps.length - 1];
  }

  private lastWord(entry: GlobalSymbol, was: Standing, isUsed: boolean): [MentionKind, Standing] | undefined {
    const { assignedBy } = entry.real;
    const now = this.cast.standingOf(entry) ?? was;
    if (now.state === 'script')
      return was.state === 'script' ? undefined : [assignedBy?.provide ? 'provide' : 'assignment', now];
    const isIr = this.cast.files[now.file ?? -1]?.kind === 'ir' && this.hasCompiled;
    if (isIr && !(isUsed && isUndefined(now))) return ['linker', { state: 'optimised-away' }];
    if (isUndefined(now)) return [isUsed ? 'unresolved' : 'idle', now];
    if (was.state === 'common') return ['linker', was];
    return isUndefined(was) ? [now.state === 'linker' ? 'linker' : 'alias', now] : undefined;
  }

  /** An index may spell a name with its version. */
  private wantedAs(name: string): GlobalSymbol | undefined {
    const spellings = [name, name.replace('@@', '@'), name.split('@@')[0]];
    return spellings.map((each) => this.symbols.find(each)).find((entry) => entry && this.cast.standings.has(entry));
  }

  private add(step: ResolutionStep, entry: GlobalSymbol, as: MentionKind, now: Standing, was?: Standing): Mention {
    const mention = this.cast.mention(entry, as, now, was);
    step.mentions.push(mention);
    if (now.state === 'undefined' && mention.was?.state !== 'undefined') this.searches.needed(entry, mention);
    return mention;
  }

  private settle(): void {
    const { pending } = this;
    this.pending = undefined;
    pending?.();
  }

  private push(kind: ResolutionStep['kind']): ResolutionStep {
    this.steps.push({ kind, mentions: [] });
    return this.last;
  }

  private begin(kind: ResolutionStep['kind'], isMember = false): ResolutionStep {
    this.catchUp(isMember);
    return this.push(kind);
  }

  /** Ends the latest step, with what has changed although no file mentioned it. */
  private catchUp(isMember = false): void {
    const { cast } = this;
    this.settle();
    if (this.steps.at(-1)?.kind === 'file') {
      for (const entry of cast.undefined)
        if (entry.real !== entry && entry.real.defined)
          this.add(this.last, entry, 'alias', cast.standingOf(entry) as Standing);
    }
    if (!isMember) this.searches.end();
    for (const { demanded } = this.symbols; this.demands < demanded.length; this.demands++) {
      const entry = demanded[this.demands];
      const now = cast.standings.has(entry) ? undefined : cast.standingOf(entry);
      if (now?.state !== 'undefined') continue;
      if (now.file === undefined && this.steps.at(-1)?.kind !== 'requests') this.push('requests');
      this.add(this.last, entry, now.file === undefined ? this.whyRequested(entry.name) : 'reference', now);
    }
  }

  private whyRequested(name: string): MentionKind {
    if (this.options.steps.some((step) => step.kind === 'undefined' && step.symbol === name)) return 'option';
    if (!this.plan.requested.includes(name)) return 'expression';
    return name === this.plan.entry ? 'entry' : 'extern';
  }
}
