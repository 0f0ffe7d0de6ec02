// Walks the plan and loads what it names: objects, the members that archives have to give, shared
// objects, and further scripts. Symbols are resolved as each file arrives, since what is still
// undefined decides what the next archive contributes.

import { fail, Stop } from '../diagnostics/diagnostic';
import type { Loading } from '../dynamic/linkage';
import { Archive, isArchive, type Member } from '../elf/archive';
import * as elf from '../elf/constants';
import { COMMON_INDEX, type FileOrigin, type ObjectFile } from '../elf/object';
import { isElf, readHeader, readObject } from '../elf/read-object';
import { EXCLUDED, GROUP } from '../elf/section';
import type { Optimiser } from '../lto/optimiser';
import type { Evaluator } from '../place/evaluator';
import { DISCARDED, type OutputSection } from '../place/output-section';
import { ArchiveSearch } from '../resolve/archive-search';
import { Duplicates } from '../resolve/duplicates';
import { LinkWarnings } from '../resolve/link-warnings';
import { Resolver } from '../resolve/resolver';
import { COMMON } from '../resolve/symbol';
import type { LoadStatement, Plan, Statement } from '../script/plan';
import { namesOneFile } from '../select/wildcards';
import { machineName } from '../targets/names';
import type { Family, LinkFacts, Target } from '../targets/target';
import { baseName, type Finder, type Found, thinMemberPath, whole } from './finder';
import type { Planner } from './planner';
import { refuseKnownKinds, refuseNonScript } from './wrong-kind';

/** Scripts given as input files may name further ones. Real chains are two deep. */
const MAX_SCRIPT_DEPTH = 32;

/** What a load statement turned out to be. */
interface Loaded {
  file?: ObjectFile;
  archive?: Archive;
  search?: ArchiveSearch;
  /** The last member that it gave when it was first searched. */
  lastMember?: ObjectFile;
  /** A shared object that was not needed when it was reached. A group looks at it again. */
  unneeded?: Found;
}

export class Loader {
  /** The objects that rules name outright, as in `start.o(.text)`. */
  readonly namedFiles = new Map<string, ObjectFile | undefined>();
  /** See `LinkFacts.placingOrder`. */
  placingOrder: readonly ObjectFile[];
  private readonly plan: Plan;
  private readonly resolver: Resolver;
  private readonly duplicates = new Duplicates();
  private readonly warnings: LinkWarnings;
  private readonly loaded = new Map<LoadStatement, Loaded>();
  /** Archives that only a rule names. They are searched at the rule, and not again at their own place. */
  private readonly searchedEarly = new Set<LoadStatement>();
  private readonly scriptDepth = new Map<Statement, number>();
  private statementsByName: Map<string, LoadStatement> | undefined;
  private readonly nestedArchives = new Map<string, Archive>();
  /** Made when the first LTO object turns up. */
  private optimiser: Optimiser | undefined;
  /** In the search after LTO, inputs up to this one are passed over. */
  private resumeAfter: Statement | undefined;
  private inputFormat = '';
  private requestsMade = 0;
  private dynamicEnabled = false;
  private missing = false;

  constructor(
    private readonly link: LinkFacts,
    /** The very list that `link.files` shows to others. */
    private readonly files: ObjectFile[],
    private readonly family: Family,
    private readonly target: Target,
    private readonly planner: Planner,
    private readonly finder: Finder,
    private readonly evaluator: Evaluator,
  ) {
    this.placingOrder = files;
    this.plan = planner.plan;
    this.resolver = new Resolver(link.symbols, target, link.options, link.diagnostics);
    this.warnings = new LinkWarnings(link);
  }

  async loadAll(): Promise<void> {
    const { options } = this.link;
    if (this.target.stubs) this.files.push(this.target.stubs);
    const { interpreter, exportDynamic, dynamicLists, dynamicListPresets } = options.dynamic;
    const exports = interpreter === false && (exportDynamic || dynamicLists.length + dynamicListPresets.length > 0);
    if (options.kind === 'pie' || options.kind === 'shared' || (exports && options.kind === 'executable'))
      await this.enableDynamic();
    this.applyPlan();
    this.evaluator.evaluateRegions(false);
    await this.walk(this.plan.statements.first);
    if (this.missing) throw new Stop();
    this.evaluator.evaluateRegions(true);
    await this.optimise();
    this.warnings.report();
  }

  private async optimise(): Promise<void> {
    const marker = this.link.symbols.find('__gnu_lto_slim')?.file;
    if (marker && this.link.options.kind !== 'relocatable') {
      this.link.diagnostics.info('lto-setup', `${marker.name}: plugin needed to handle lto object`, {
        notes: ['It was compiled with -flto and holds no code. Link through gcc, or compile with -ffat-lto-objects.'],
      });
    }
    const order = await this.optimiser?.run({
      plan: this.plan,
      inputs: this.loaded,
      load: async (name) => {
        const statement: LoadStatement = { kind: 'load', how: 'file', name, state: this.planner.lastState };
        await this.load(statement, 'lto-output');
        if (this.missing) throw new Stop();
        return statement;
      },
      rescan: async (after) => {
        this.resumeAfter = after;
        await this.walk(this.plan.statements.first);
      },
    });
    if (order) this.placingOrder = order;
  }

  /** Acts on the settings that scripts have made so far. */
  private applyPlan(): void {
    // GNU ld enters the requested names last first, which can show in the symbol table's order.
    for (const name of this.plan.requested.slice(this.requestsMade).reverse()) this.link.symbols.request(name);
    this.requestsMade = this.plan.requested.length;
    this.resolver.commonsAreReferences = this.plan.inhibitCommonAllocation;
  }

  /** Runs from `first` to the end of the plan or of the current group, and returns where it stopped. */
  private async walk(first: Statement | undefined): Promise<Statement | undefined> {
    const { statements } = this.plan;
    const { demanded } = this.link.symbols;
    for (let statement = first; statement !== undefined; statement = statements.next(statement)) {
      if (statement === this.resumeAfter) this.resumeAfter = undefined;
      else if (statement.kind === 'load') await (this.resumeAfter ? undefined : this.load(statement));
      else if (statement.kind === 'assign') this.evaluator.assignEarly(statement);
      else if (statement.kind === 'section') await this.loadNamedFiles(statement);
      else if (statement.kind === 'input-format') this.inputFormat = statement.name;
      else if (statement.kind === 'end-group') return statement;
      else if (statement.kind === 'start-group') {
        let end: Statement | undefined;
        for (let before = -1; before !== demanded.length && !this.missing; ) {
          const resumeAfter = this.resumeAfter;
          before = demanded.length;
          end = await this.walk(statements.next(statement));
          // The search has resumed inside this group, so the group's earlier archives get a turn too.
          if (resumeAfter !== this.resumeAfter) before = -1;
        }
        if (end === undefined) return undefined;
        statement = end;
      }
    }
    return undefined;
  }

  /** A rule that names one file loads it then and there, whether or not the command line has it. */
  private async loadNamedFiles(section: OutputSection): Promise<void> {
    for (const item of section.body) {
      if (item.kind === 'assign') this.evaluator.assignEarly(item);
      if (item.kind !== 'rule' || item.syntax === undefined) continue;
      const name = item.syntax.file.text;
      if (!namesOneFile(name) || this.namedFiles.has(name)) continue;
      const { statements } = this.plan;
      const loads = (): LoadStatement[] => statements.toArray().filter((statement) => statement.kind === 'load');
      this.statementsByName ??= new Map(
        loads()
          .reverse()
          .map((load) => [load.how === 'library' ? `-l${load.name}` : load.name, load]),
      );
      let statement = this.statementsByName.get(name);
      if (statement === undefined) {
        statement = { kind: 'load', how: 'searched', name, state: this.planner.lastState, span: item.syntax.span };
        // It follows the last input, and a target's file of stubs counts as one.
        const isInput = ({ kind }: Statement): boolean => kind === 'load' || (kind === 'output' && !!this.target.stubs);
        let last = statements.last;
        while (last && !isInput(last)) last = statements.previous(last);
        statements.insertAfter(last, statement);
        this.searchedEarly.add(statement);
      }
      if (!this.loaded.has(statement)) await this.load(statement);
      this.namedFiles.set(name, this.loaded.get(statement)?.file);
    }
  }

  private async load(statement: LoadStatement, role?: 'lto-output'): Promise<void> {
    let loaded = this.loaded.get(statement);
    if (loaded === undefined) {
      loaded = {};
      this.loaded.set(statement, loaded);
      const found = this.find(statement);
      if (found) await this.open(statement, found, loaded, role);
    } else if (loaded.unneeded) await this.addShared(statement, loaded.unneeded, loaded);
    else if (loaded.search && loaded.archive && !this.searchedEarly.delete(statement)) {
      this.trace(loaded.archive.path);
      await this.searchArchive(loaded.archive, loaded.search);
    }
  }

  private trace(text: string, level = 1): void {
    const { options, diagnostics } = this.link;
    if (options.verbose || options.traceFiles >= level) diagnostics.print(`${text}\n`);
  }

  private find(statement: LoadStatement): Found | undefined {
    const { options, diagnostics } = this.link;
    const searching = statement.how === 'library' || statement.how === 'searched';
    for (const path of this.finder.candidates(statement, options.kind !== 'relocatable')) {
      this.target.noteOpening?.();
      const found = this.finder.open(path);
      if (found === undefined) continue;
      if (!searching || this.inputFormat === 'binary' || !this.isForeign(found)) return found;
      const sought = statement.how === 'library' ? `-l${statement.name}` : statement.name;
      if (options.warnSearchMismatch)
        diagnostics.info('skipped-library', `skipping incompatible ${path} when searching for ${sought}`);
    }
    this.finder.reportMissing(statement);
    this.missing = true;
    return undefined;
  }

  private isForeign({ path, bytes, parts }: Found): boolean {
    const first = isArchive(bytes) ? new Archive(path, bytes, parts).nextMember()?.bytes : bytes;
    const header = first && isElf(first) ? readHeader(path, first) : undefined;
    return (
      header !== undefined && (!this.family.machines.includes(header.machine) || header.wide !== this.link.format.wide)
    );
  }

  private async open(statement: LoadStatement, found: Found, loaded: Loaded, role?: 'lto-output'): Promise<void> {
    const { path } = found;
    let { bytes } = found;
    statement.path = path;
    this.trace(path);
    if (this.inputFormat === 'binary' && !role) {
      const { objectFromBinary } = await import('../elf/binary-input');
      bytes = objectFromBinary(path, whole(found), this.link.format, this.family.machines[0]);
    } else if (!role && !['', 'default', ...this.family.formats.map(({ name }) => name)].includes(this.inputFormat)) {
      fail('unknown-format', `${path}: input format \`${this.inputFormat}' is not supported`);
    }

    if (isArchive(bytes)) {
      const count = this.files.length;
      const archive = statement.state.wholeArchive
        ? new Archive(path, whole(found))
        : new Archive(path, bytes, found.parts);
      await this.addArchive(archive, statement, loaded);
      if (this.files.length > count) loaded.lastMember = this.files.at(-1);
    } else if (!isElf(bytes)) this.addScript(statement, found);
    else if (statement.how !== 'symbols-only' && bytes[bytes[5] === 1 ? 16 : 17] === elf.ET_DYN)
      await this.addShared(statement, found, loaded);
    else {
      loaded.file = this.read({ path }, bytes);
      if (role) loaded.file.role = role;
      else if (statement.how === 'symbols-only') loaded.file.role = 'symbols-only';
      else if (this.inputFormat === 'binary') loaded.file.role = 'binary';
      if (this.isPacked(loaded.file)) loaded.file = await this.unpack(loaded.file);
      this.addObject(loaded.file);
    }
  }

  private read(origin: FileOrigin, bytes: Uint8Array): ObjectFile {
    const file = readObject(origin, bytes);
    const { link } = this;
    const { format } = link;
    if (!this.family.machines.includes(file.machine) || file.wide !== format.wide) {
      const kind = `${file.wide ? '64' : '32'}-bit ${machineName(file.machine)}`;
      fail(
        'wrong-machine',
        `${file.name}: file in wrong format: it is an object for ${kind}, and the output is ${format.name}`,
        { subject: { kind: 'misfit', file, link } },
      );
    }
    if (file.little !== format.little) {
      const [theirs, ours] = file.little ? ['little', 'big'] : ['big', 'little'];
      fail('wrong-byte-order', `${file.name}: compiled for a ${theirs} endian system and target is ${ours} endian`, {
        subject: { kind: 'misfit', file, link },
      });
    }
    return file;
  }

  private holdsIr(file: ObjectFile): boolean {
    return (
      this.link.options.plugin !== undefined &&
      file.role === 'object' &&
      file.sectionsStarting('.gnu.lto_.symtab').length > 0
    );
  }

  /** Whether it takes code that is loaded on demand to read it. */
  private isPacked(file: ObjectFile): boolean {
    const compressed = file.sectionFlags & elf.SHF_COMPRESSED || file.sectionsStarting('.zdebug').length > 0;
    return compressed ? file.role !== 'symbols-only' : this.holdsIr(file);
  }

  /** Returns the file that is to join the link: for an LTO object, its stand-in. */
  private async unpack(file: ObjectFile): Promise<ObjectFile> {
    if (this.holdsIr(file)) {
      this.optimiser ??= new (await import('../lto/optimiser')).Optimiser(this.link, this.target);
      const standIn = this.optimiser.claim(file);
      if (standIn !== file) return standIn;
    }
    await (await import('../elf/compressed')).decompressSections(file, this.link.host);
    return file;
  }

  private addObject(file: ObjectFile): void {
    if (file.role !== 'symbols-only') {
      if (file.elfType !== elf.ET_REL) {
        fail('executable-as-input', `cannot use executable file '${file.name}' as input to a link`, {
          notes: ['To take only the addresses of its symbols, give it with -R.'],
        });
      }
      if (this.link.options.kind !== 'relocatable' && (file.sectionFlags & elf.SHF_EXCLUDE || file.role === 'ir')) {
        for (const section of file.sections)
          if ((section.traits & (EXCLUDED | GROUP)) === EXCLUDED) section.output = DISCARDED;
      }
      this.duplicates.dropFrom(file);
    }
    this.target.prepareObject?.(file);
    this.files.push(file);
    if (file.role !== 'symbols-only') {
      this.warnings.collect(file);
      this.target.linkage.noteObject(file);
    }
    if (this.optimiser) this.optimiser.addSymbols(file, this.resolver);
    else this.resolver.addSymbols(file);
  }

  private async enableDynamic(): Promise<void> {
    if (this.dynamicEnabled) return;
    this.dynamicEnabled = true;
    const loading: Loading = {
      resolver: this.resolver,
      searchDirs: this.plan.searchDirs,
      versions: this.plan.versions,
      read: (path) => this.finder.read(path),
      enrol: (file) => void this.files.push(file),
    };
    await this.target.linkage.enableDynamic(loading);
  }

  private async addShared(statement: LoadStatement, found: Found, loaded: Loaded): Promise<void> {
    if (!statement.state.dynamic || this.link.options.kind === 'relocatable') {
      fail('shared-object-in-static-link', `attempted static link of dynamic object \`${found.path}'`);
    }
    await this.enableDynamic();
    const file = this.read({ path: found.path }, found.bytes);
    file.role = 'shared';
    this.target.prepareObject?.(file);
    const joined = this.target.linkage.addShared(
      file,
      statement.state,
      statement.how === 'library' ? baseName(found.path) : undefined,
    );
    loaded.unneeded = joined ? undefined : found;
  }

  private addScript(statement: LoadStatement, found: Found): void {
    const { statements } = this.plan;
    const depth = (this.scriptDepth.get(statement) ?? 0) + 1;
    if (depth > MAX_SCRIPT_DEPTH)
      fail('script-cycle', `${found.path}: input scripts nest too deeply: does it name itself?`);
    refuseKnownKinds(found.path, found.bytes);
    let added: Statement[];
    try {
      added = this.planner.fromInputScript(found, statement.state);
    } catch (error) {
      if (!(error instanceof Stop)) throw error;
      refuseNonScript(found.path, found.bytes);
      error.diagnostic?.notes.push({ text: `${found.path}: file format not recognized; treating as linker script` });
      throw error;
    }
    const hasSections = added.some(({ kind }) => kind === 'section');
    if (hasSections)
      this.link.diagnostics.warn('script-as-input', `${found.path} contains output sections; did you forget -T?`);
    let anchor = hasSections ? statements.last : statement;
    for (const next of added) {
      statements.insertAfter(anchor, next);
      this.scriptDepth.set(next, depth);
      anchor = next;
    }
    this.statementsByName = undefined;
    this.applyPlan();
  }

  private async addArchive(archive: Archive, statement: LoadStatement, loaded: Loaded): Promise<void> {
    const searched = statement.how === 'library' || statement.how === 'searched';
    if (!archive.isEmpty && (searched || !statement.state.dynamic)) {
      this.target.peekMember?.(() => this.readMember(archive, archive.nextMember() as Member));
    }
    if (statement.state.wholeArchive) {
      for (let member = archive.nextMember(); member; member = archive.nextMember(member)) {
        const file = this.pull(this.readMember(archive, member), '--whole-archive', undefined);
        this.addObject(this.isPacked(file) ? await this.unpack(file) : file);
      }
      return;
    }
    if (archive.isEmpty) return;
    const index =
      archive.index() ??
      fail(
        'archive-without-index',
        `${archive.path}: error adding symbols: archive has no index; run ranlib to add one`,
        {
          notes: ['`ar rcs` writes the index; `ar rcS` and some archivers do not.'],
        },
      );
    loaded.archive = archive;
    loaded.search = new ArchiveSearch(index, this.link.symbols);
    await this.searchArchive(archive, loaded.search);
  }

  private async searchArchive(archive: Archive, search: ArchiveSearch): Promise<void> {
    for (const { offset, name, symbol } of search.wanted()) {
      const member = this.readMember(archive, archive.memberAt(offset));
      if (symbol.state === COMMON && !definesVariable(member, name)) {
        this.target.peekMember?.(() => member);
        continue;
      }
      search.take(offset);
      if (this.optimiser?.compiled && this.holdsIr(member)) continue;
      this.pull(member, name, this.link.symbols.find(name)?.file);
      this.addObject(this.isPacked(member) ? await this.unpack(member) : member);
    }
  }

  /** Records why a member joins the link. */
  private pull(member: ObjectFile, symbol: string, file: ObjectFile | undefined): ObjectFile {
    member.pulledBy = { member: member.name, symbol, file };
    if (member.archive?.thin) this.trace(member.path);
    else this.trace(`(${member.archive?.path})${member.path}`, 2);
    return member;
  }

  private readMember(archive: Archive, { name, bytes, start, nestedAt }: Member): ObjectFile {
    if (bytes === undefined) {
      name = thinMemberPath(archive.path, name);
      const missing = (): never =>
        fail(
          'file-not-found',
          `${archive.path}(${name}): error opening thin archive member: No such file or directory`,
        );
      if (nestedAt !== undefined) {
        const nested = this.nestedArchives.get(name) ?? new Archive(name, this.link.host.read(name) ?? missing());
        if (nested.thin)
          fail('malformed-archive', `${archive.path}: malformed archive: it nests the thin archive ${name}`);
        this.nestedArchives.set(name, nested);
        return this.readMember(nested, nested.memberAt(nestedAt));
      }
      bytes = this.link.host.read(name) ?? missing();
    }
    if (!isElf(bytes)) {
      refuseKnownKinds(`${archive.path}(${name})`, bytes);
      fail('wrong-kind-of-input', `${archive.path}: member ${name} in archive is not an object`);
    }
    return this.read({ path: name, archive, start }, bytes);
  }
}

/** A common symbol pulls in a member only for a real definition of it as a variable. */
function definesVariable(file: ObjectFile, name: string): boolean {
  for (let i = file.firstGlobal; i < file.symbolCount; i++) {
    if (file.symbolName(i) !== name) continue;
    const index = file.symbolSectionIndex(i);
    const isCode = file.symbolType(i) === elf.STT_FUNC || file.symbolType(i) === elf.STT_GNU_IFUNC;
    return file.symbolBinding(i) !== elf.STB_WEAK && !isCode && index !== elf.SHN_UNDEF && index !== COMMON_INDEX;
  }
  return false;
}
