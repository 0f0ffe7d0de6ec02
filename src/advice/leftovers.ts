// What the link's archives had to offer and did not give. The loader keeps none of this, so their
// indexes are read again.

import { Archive, isArchive } from '../elf/archive';
import { isElf } from '../elf/read-object';
import type { Loaded } from '../model/loaded';
import type { ObjectFile } from '../model/object';
import { openObject } from '../model/open-object';
import type { LoadStatement } from '../model/plan';
import { thinMemberPath } from '../passes/load/finder';
import { quietly, readQuietly } from './sources';
import { isToolchainLibrary } from './toolchain';

export interface Offer {
  statement: LoadStatement;
  archive: Archive;
  /** Of the member's header. */
  offset: number;
}

/** An input as the command line has it. */
export const asGiven = ({ how, name }: LoadStatement): string => (how === 'library' ? `-l${name}` : name);

export class Leftovers {
  /** By symbol, in the order of the archives. Members that did join the link are here too. */
  readonly offers = new Map<string, Offer[]>();
  /** By path. A file that is given twice counts at its last place. */
  readonly statements: ReadonlyMap<string | undefined, LoadStatement>;
  private readonly archives = new Map<LoadStatement, Archive>();
  private readonly loaded: Set<string>;
  private readonly members = new Map<string, ObjectFile | undefined>();

  constructor(private readonly inputs: Loaded) {
    const { plan, link } = inputs;
    const loads = plan.statements.toArray().filter((statement) => statement.kind === 'load');
    this.statements = new Map(loads.map((each) => [each.path, each]));
    this.loaded = new Set(link.files.map((file) => file.pulledBy?.member ?? file.name));
    for (const [path, statement] of this.statements) {
      const bytes = path === undefined || statement.state.wholeArchive ? undefined : readQuietly(link.host, path);
      if (path !== undefined && bytes && isArchive(bytes))
        quietly(() => this.enter(statement, new Archive(path, bytes)));
    }
  }

  /** Undefined if the member is in the link after all, or cannot be read. */
  member(offer: Offer): ObjectFile | undefined {
    const key = `${offer.offset} ${offer.archive.path}`;
    if (!this.members.has(key)) this.members.set(key, this.read(offer));
    return this.members.get(key);
  }

  /** The members of the user's archives that define no global symbol, so that nothing can draw them in. */
  *nameless(): Iterable<[Offer, ObjectFile]> {
    const named = new Set([...this.offers.values()].flat().map(({ archive, offset }) => `${offset} ${archive.path}`));
    for (const [statement, archive] of this.archives) {
      const offsets: number[] = [];
      quietly(() => {
        for (let each = archive.nextMember(); each; each = archive.nextMember(each)) offsets.push(each.at);
      });
      for (const offset of offsets.filter((each) => !named.has(`${each} ${archive.path}`))) {
        const file = this.member({ statement, archive, offset });
        if (file) yield [{ statement, archive, offset }, file];
      }
    }
  }

  private read({ archive, offset }: Offer): ObjectFile | undefined {
    const file = quietly(() => {
      const { name, bytes } = archive.memberAt(offset);
      const { host } = this.inputs.link;
      const path = bytes ? name : thinMemberPath(archive.path, name, host.paths);
      const contents = bytes ?? readQuietly(host, path);
      return contents && isElf(contents) ? openObject({ path, archive }, contents) : undefined;
    });
    return file && !this.loaded.has(file.name) ? file : undefined;
  }

  private enter(statement: LoadStatement, archive: Archive): void {
    const index = archive.index();
    if (!isToolchainLibrary(archive.path)) this.archives.set(statement, archive);
    for (let entry = 0; index && entry < index.count; entry++) {
      const name = index.nameOf(entry);
      const offer = { statement, archive, offset: index.offsetOf(entry) };
      if (!this.offers.get(name)?.push(offer)) this.offers.set(name, [offer]);
    }
  }
}
