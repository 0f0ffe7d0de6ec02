// Takes members out of archives: all of them with `--whole-archive`, and otherwise those that define a
// symbol which is wanted. passes/load/resolve/archive-search.ts decides which those are.

import { fail } from '../../base/diagnostic';
import type { Archive, Member } from '../../elf/archive';
import * as elf from '../../elf/constants';
import { COMMON_INDEX } from '../../elf/constants';
import { isElf } from '../../elf/read-object';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { loading } from '../../model/phases';
import type { LoadStatement } from '../../model/plan';
import { COMMON, isFunction } from '../../model/symbol';
import type { Target } from '../../model/target';
import { type Finder, type Found, thinMemberPath, whole } from './finder';
import { makeIndex } from './made-index';
import type { Objects } from './objects';
import { ArchiveSearch } from './resolve/archive-search';
import { refuseKnownKinds } from './wrong-kind';

interface Searched {
  archive: Archive;
  search: ArchiveSearch;
}

export class Members {
  private readonly nestedArchives = new Map<string, Archive>();

  constructor(
    private readonly link: LinkFacts,
    private readonly target: Target,
    private readonly objects: Objects,
    private readonly finder: Finder,
  ) {}

  /** Takes what the archive has to give now. Undefined if it will have nothing more. */
  async takeFrom(found: Found, { how, state, lib }: LoadStatement): Promise<Searched | undefined> {
    const { path } = found;
    const archive = this.finder.archiveOf(state.wholeArchive ? { path, bytes: whole(found) } : found);
    if (archive.isEmpty) return undefined;
    if (!lib && this.link.options.gnu.archiveIsOpenedTwice) this.peekAtFirst(() => this.finder.archiveOf(found));
    if (!lib && (how === 'library' || how === 'searched' || !state.dynamic) && (archive.hasIndex || state.wholeArchive))
      this.peekAtFirst(() => archive);
    if (state.wholeArchive) {
      await this.takeAll(archive);
      return undefined;
    }
    if (!archive.hasIndex && state.needsIndex && !lib) {
      const text = `${path}: error adding symbols: archive has no index; run ranlib to add one or use --link-mapless`;
      fail('archive-without-index', text, {
        notes: ['`ar rcs` writes the index; `ar rcS` and some archivers do not.'],
      });
    }
    found.index ??= archive.index() ?? (await makeIndex(this.objectsIn(archive), (file) => this.objects.holdsIr(file)));
    const search = new ArchiveSearch(found.index, this.link.symbols);
    await this.takeWanted(archive, search);
    return { archive, search };
  }

  private peekAtFirst(open: () => Archive): void {
    this.target.numbering?.peek(() => {
      const archive = open();
      return this.read(archive, archive.nextMember() as Member);
    });
  }

  async takeWanted(archive: Archive, search: ArchiveSearch): Promise<void> {
    const { objects } = this;
    const observer = this.link.resolutionObserver;
    observer?.searching(archive, search.index);
    for (const { offset, name, symbol } of search.wanted()) {
      const file = this.read(archive, archive.memberAt(offset));
      if (symbol.state === COMMON && !definesVariable(await objects.preview(file), name)) {
        this.target.numbering?.peek(() => file);
        observer?.declined(file, symbol);
        continue;
      }
      search.take(offset);
      if (objects.comesTooLate(file)) {
        observer?.declined(file, symbol);
        continue;
      }
      this.notePulled(file, name, this.link.symbols.find(name)?.file);
      objects.add(objects.isPacked(file) ? await objects.unpack(file) : file);
    }
  }

  /** By where their headers are. As in an index, a member that is no object counts for nothing. */
  private objectsIn(archive: Archive): Map<number, ObjectFile> {
    const files = new Map<number, ObjectFile>();
    let at = archive.firstMember;
    for (let member = archive.nextMember(); member; at = member.next, member = archive.nextMember(member)) {
      const { name, bytes, nestedAt } = member;
      if (
        nestedAt !== undefined ||
        isElf(bytes ?? this.readApart(archive, thinMemberPath(archive.path, name, this.finder.paths)))
      )
        files.set(at, this.read(archive, member));
    }
    return files;
  }

  private async takeAll(archive: Archive): Promise<void> {
    const { objects } = this;
    this.link.resolutionObserver?.searching(archive);
    for (let member = archive.nextMember(); member; member = archive.nextMember(member)) {
      const file = this.read(archive, member);
      this.notePulled(file, '--whole-archive', undefined);
      objects.add(objects.isPacked(file) ? await objects.unpack(file) : file);
    }
  }

  private notePulled(member: ObjectFile, symbol: string, file: ObjectFile | undefined): void {
    loading(member).pulledBy = { member: member.name, symbol, file };
    if (member.archive?.thin) this.finder.trace(member.path);
    else this.finder.trace(`(${member.archive?.path})${member.path}`, 2);
  }

  private read(archive: Archive, { name, bytes, start, nestedAt }: Member): ObjectFile {
    if (bytes === undefined) {
      name = thinMemberPath(archive.path, name, this.finder.paths);
      if (nestedAt !== undefined) {
        const nested =
          this.nestedArchives.get(name) ?? this.finder.archiveOf({ path: name, bytes: this.readApart(archive, name) });
        if (nested.thin)
          fail('malformed-archive', `${archive.path}: malformed archive: it nests the thin archive ${name}`);
        this.nestedArchives.set(name, nested);
        return this.read(nested, nested.memberAt(nestedAt));
      }
      bytes = this.readApart(archive, name);
    }
    if (!isElf(bytes)) {
      refuseKnownKinds(`${archive.path}(${name})`, bytes);
      fail('wrong-kind-of-input', `${archive.path}: member ${name} in archive is not an object`);
    }
    return this.objects.read({ path: name, archive, start }, bytes);
  }

  /** The file that a thin archive names. */
  private readApart(archive: Archive, path: string): Uint8Array {
    return (
      this.link.host.read(path, true) ??
      fail('file-not-found', `${archive.path}(${path}): error opening thin archive member: No such file or directory`)
    );
  }
}

/** A common symbol pulls in a member only for a real definition of it as a variable. */
function definesVariable(file: ObjectFile, name: string): boolean {
  for (let i = file.firstGlobal; i < file.symbolCount; i++) {
    if (file.symbolName(i) !== name) continue;
    const index = file.symbolSectionIndex(i);
    const isCode = isFunction(file.symbolType(i));
    return file.symbolBinding(i) !== elf.STB_WEAK && !isCode && index !== elf.SHN_UNDEF && index !== COMMON_INDEX;
  }
  return false;
}
