// Thread-local code on both PowerPCs. A compiler cannot know where a variable will be, and writes the most general
// sequence. In an executable the linker does know, and makes the code quicker (docs/rules/powerpc-linkage.md):
//
//   the scan       notes the sections that have any such code, and holds back the PLT requests of calls that may go
//   read.ts        finds the parts of each sequence, and so the new model of each variable
//                  then the calls that are left make their requests
//   write.ts       changes each part, by the table in sequences.ts
//   local-exec.ts  shortens the result, when addresses are final
//
// A target describes itself with a `Dialect`.

import type { Relocations } from '../../../elf/relocations';
import type { Tables } from '../../../linkage/tables';
import type { InputSection } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import type { Dialect, Part } from './dialect';
import { Helper } from './helper';
import { LocalExec } from './local-exec';
import { Reader, type Seen } from './read';
import { SEQUENCES } from './sequences';
import { SectionWriter } from './write';

/** Makes the request of a relocation for a PLT entry. */
type Ask = (section: InputSection, index: number) => void;

const changes = ({ variable, access }: Part): boolean => variable.newModel(access.model) !== undefined;

export class ThreadLocalCode {
  readonly helper: Helper;
  readonly localExec: LocalExec;
  /** For each section that was changed, its relocations from before. */
  readonly originals = new Map<InputSection, Relocations>();
  /** In link order. */
  protected readonly sections = new Map<InputSection, Seen>();
  private readonly heldBack = new Map<InputSection, number[]>();
  private readonly writers = new Map<InputSection, SectionWriter>();

  constructor(
    protected readonly tables: Tables,
    private readonly dialect: Dialect,
  ) {
    this.helper = new Helper(tables, dialect);
    this.localExec = new LocalExec(dialect.threadPointer);
  }

  /** The scan has met a relocation. It must show all that have a meaning, and all calls to the helper. */
  note(section: InputSection, index: number, type: number, global: GlobalSymbol | undefined): void {
    const meaning = this.dialect.meanings[type]?.is;
    if (meaning === 'entryArgument' || meaning === 'entryLoad') return;
    if (meaning === undefined && !(this.helper.is(global) && this.dialect.isCall(type))) return;
    const seen = this.include(section);
    seen.hasMore ||= meaning !== 'use';
    seen.isOld ||= meaning === undefined && !this.helper.isMarked(section, index);
  }

  /** A relocation wants a PLT entry. True if it may go, in which case `relax` makes the request for it, or does not. */
  holdsBack(section: InputSection, index: number, global: GlobalSymbol | undefined): boolean {
    if (!this.helper.is(global) && !this.helper.isMarked(section, index)) return false;
    if (!this.heldBack.get(section)?.push(index)) this.heldBack.set(section, [index]);
    return true;
  }

  /** Changes what can be changed, if `isWanted` and MODEL 1 allow. Returns what was read, if anything may have changed. */
  protected rewrite(isWanted: boolean, ask: Ask): Reader | undefined {
    const { tables } = this;
    const reader = new Reader(this.dialect, this.helper, tables.remarks);
    const isAllowed = isWanted && tables.tls !== undefined && !tables.binding.shared;
    const changing = isAllowed ? this.findChanges(reader) : undefined;
    this.localExec.shortens = isAllowed && reader.mayShorten;
    for (const [section, calls] of this.heldBack) {
      const silent = this.silenced(section, changing?.get(section) ?? []);
      for (const index of calls) if (!silent.has(index)) ask(section, index);
    }
    for (const [section, parts] of changing ?? []) for (const part of parts) this.change(section, part);
    return changing && reader;
  }

  /** Makes a section one of those that are read. */
  protected include(section: InputSection): Seen {
    let seen = this.sections.get(section);
    if (seen === undefined) {
      seen = { isOld: false, hasMore: false };
      this.sections.set(section, seen);
    }
    return seen;
  }

  protected writerFor(section: InputSection): SectionWriter {
    let writer = this.writers.get(section);
    if (writer === undefined) {
      this.originals.set(section, section.relocations);
      writer = new SectionWriter(section, this.dialect, this.tables.link.diagnostics);
      this.writers.set(section, writer);
      this.localExec.blockOffsets.set(section, writer.blockOffsets);
    }
    return writer;
  }

  /** Undefined after a fault of MODEL 5. */
  private findChanges(reader: Reader): Map<InputSection, Part[]> | undefined {
    const all = new Map<InputSection, Part[]>();
    for (const [section, seen] of this.sections) {
      const parts = section.discarded ? [] : reader.read(section, seen);
      if (parts === undefined) return undefined;
      all.set(section, parts);
    }
    // Any section can show a variable's sequences to be whole, so the models are known only now.
    for (const [section, parts] of all) all.set(section, parts.filter(changes));
    return all;
  }

  /** The relocations of calls and steps that go, and ask for nothing. Marked ones in an old section always ask. */
  private silenced(section: InputSection, changing: readonly Part[]): Set<number> {
    const isOld = this.sections.get(section)?.isOld === true;
    const calls = changing.filter(({ call, index }) => (isOld ? call === index : call > index));
    const parts = calls.filter((part) => !this.dialect.stillAsks(section, part, isOld));
    return new Set(parts.map(({ call }) => call));
  }

  private change(section: InputSection, part: Part): void {
    const model = part.variable.newModel(part.access.model);
    const change = model && SEQUENCES[part.role][model];
    if (change) this.writerFor(section).write(part, change);
  }
}
