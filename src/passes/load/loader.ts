// Walks the plan and loads what it names: objects, the members that archives have to give, shared
// objects, and further scripts. Symbols are resolved as each file arrives, since what is still
// undefined decides what the next archive contributes.

import { fail, Stop } from '../../base/diagnostic';
import { NOT_KEPT } from '../../base/keeper';
import { baseName } from '../../base/paths';
import { type Archive, isArchive, thinArchiveOf } from '../../elf/archive';
import { ET_DYN } from '../../elf/constants';
import { isElf } from '../../elf/read-object';
import { namesOneFile } from '../../evaluate/wildcards';
import type { LinkFacts } from '../../model/link-facts';
import type { Loading } from '../../model/linkage';
import type { EarlyEvaluator } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import { loading, selecting } from '../../model/phases';
import type { LoadStatement, Plan, Statement } from '../../model/plan';
import type { Family, Target } from '../../model/target';
import type { Rule } from '../../script/syntax';
import { type Finder, type Found, whole } from './finder';
import { Members } from './members';
import { filesOfNames, spellingOf, type Yield } from './named-files';
import { Objects } from './objects';
import type { Planner } from './planner';
import type { ArchiveSearch } from './resolve/archive-search';
import { refuseKnownKinds, refuseNonScript } from './wrong-kind';

/** Scripts given as input files may name further ones. Real chains are two deep. */
const MAX_SCRIPT_DEPTH = 32;

/** What a load statement turned out to be. */
interface Loaded extends Yield {
  archive?: Archive;
  search?: ArchiveSearch;
  /** The last member that it gave when it was first searched. */
  lastMember?: ObjectFile;
  /** A shared object that was not needed when it was reached. A group looks at it again. */
  unneeded?: Found;
}

export class Loader {
  /** The inputs that rules name outright, as in `start.o(.text)`. */
  private readonly named = new Map<string, LoadStatement | undefined>();
  private readonly plan: Plan;
  private readonly objects: Objects;
  private readonly members: Members;
  private readonly loaded = new Map<LoadStatement, Loaded>();
  /** Archives that a rule names. They are searched at the rule, and at their own place only if that is in a group. */
  private readonly searchedEarly = new Set<LoadStatement>();
  private readonly scriptDepth = new Map<Statement, number>();
  private statementsByName: Map<string, LoadStatement> | undefined;
  /** In the search after LTO, inputs up to this one are passed over. */
  private resumeAfter: Statement | undefined;
  private inputFormat = '';
  private requestsMade = 0;
  private dynamicEnabled = false;
  private missing = false;

  constructor(
    private readonly link: LinkFacts,
    files: ObjectFile[],
    private readonly family: Family,
    private readonly target: Target,
    private readonly planner: Planner,
    private readonly finder: Finder,
    private readonly evaluator: EarlyEvaluator,
  ) {
    this.plan = planner.plan;
    this.objects = new Objects(link, files, family, target);
    this.members = new Members(link, target, this.objects, finder);
  }

  async loadAll(): Promise<void> {
    const { options } = this.link;
    const stubs = this.target.generated.file;
    if (stubs) this.objects.files.push(stubs);
    if (stubs && options.gnu.linuxTablesBelongToStubs && !this.link.emulation.ownToolchain)
      this.target.linkage.offerOwner(stubs);
    const { interpreter, exportDynamic, dynamicLists, dynamicListPresets, exportSymbols, exportSymbolLists } =
      options.dynamic;
    const lists = [dynamicLists, dynamicListPresets, exportSymbols, exportSymbolLists];
    const exports = interpreter === false && (exportDynamic || lists.some(({ length }) => length > 0));
    if (options.kind === 'pie' || options.kind === 'shared' || (exports && options.kind === 'executable'))
      await this.enableDynamic();
    this.applyPlan();
    this.evaluator.requestRegionSymbols();
    await this.walk(this.plan.statements.first);
    if (this.missing) throw new Stop();
    this.evaluator.settleRegions();
    await this.optimise();
    this.objects.warnings.report();
  }

  filesOfNames(): ReturnType<typeof filesOfNames> {
    return filesOfNames(this.named, this.loaded, this.link.options.gnu, this.finder.paths);
  }

  private async optimise(): Promise<void> {
    const marker = this.link.symbols.find('__gnu_lto_slim')?.file;
    if (marker && this.link.options.kind !== 'relocatable') {
      this.link.diagnostics.warn('lto-setup', `${marker.name}: plugin needed to handle lto object`, {
        notes: ['It was compiled with -flto and holds no code. Link through gcc, or compile with -ffat-lto-objects.'],
      });
    }
    const order = await this.objects.optimiser?.run({
      plan: this.plan,
      inputs: this.loaded,
      load: async (name) => {
        const statement: LoadStatement = { kind: 'load', how: 'file', name, state: this.planner.lastState };
        await this.load(statement, 'lto-output');
        if (this.missing) throw new Stop();
        if (!this.link.options.gnu.dependsOnOptimiserOutput) this.finder.forget(name);
        return statement;
      },
      rescan: async (after) => {
        this.resumeAfter = after;
        await this.walk(this.plan.statements.first);
      },
    });
    if (order) this.link.placingOrder = order;
  }

  /** Acts on the settings that scripts have made so far. */
  private applyPlan(): void {
    // GNU ld enters the requested names last first, which can show in the symbol table's order.
    for (const name of this.plan.requested.slice(this.requestsMade).reverse()) this.link.symbols.request(name);
    this.requestsMade = this.plan.requested.length;
    this.objects.resolver.commonsAreReferences = this.plan.inhibitCommonAllocation;
  }

  /** Runs from `first` to the end of the plan or of the current group, and returns where it stopped. */
  private async walk(first: Statement | undefined, inGroup = false): Promise<Statement | undefined> {
    const { statements } = selecting(this.plan);
    const { demanded } = this.link.symbols;
    for (let statement = first; statement !== undefined; statement = statements.next(statement)) {
      if (inGroup && statement.kind === 'load') this.searchedEarly.delete(statement);
      if (statement === this.resumeAfter) this.resumeAfter = undefined;
      else if (statement.kind === 'load') await (this.resumeAfter ? undefined : this.load(statement));
      else if (statement.kind === 'assign') this.evaluator.assignWhileLoading(statement);
      else if (statement.kind === 'section') {
        const { body } = statement;
        for (let i = 0; i < body.length; i++) {
          const item = body[i];
          if (item.kind === 'assign') this.evaluator.assignWhileLoading(item);
          else if (item.kind === 'rule' && item.syntax && namesOneFile(item.syntax.file.text, this.finder.paths))
            await this.loadNamedFile(item.syntax);
        }
      } else if (statement.kind === 'input-format') this.inputFormat = statement.name;
      else if (statement.kind === 'end-group') return statement;
      else if (statement.kind === 'start-group') {
        let end: Statement | undefined;
        for (let before = -1; before !== demanded.length && !this.missing; ) {
          const resumeAfter = this.resumeAfter;
          before = demanded.length;
          this.link.resolutionObserver?.roundStarting(statement);
          end = await this.walk(statements.next(statement), true);
          // The search has resumed inside this group, so the group's earlier archives get a turn too.
          if (resumeAfter !== this.resumeAfter) before = -1;
        }
        if (!this.missing) this.link.resolutionObserver?.groupEnded(statement);
        if (end === undefined) return undefined;
        statement = end;
      }
    }
    return undefined;
  }

  /** A rule that names one file loads it then and there, whether or not the command line has it. */
  private async loadNamedFile(rule: Rule): Promise<void> {
    const name = rule.file.text;
    const { key } = this.finder.paths;
    if (this.named.has(key(name))) return;
    const { statements } = selecting(this.plan);
    const loads = (): LoadStatement[] => statements.toArray().filter((statement) => statement.kind === 'load');
    this.statementsByName ??= new Map(
      loads()
        .reverse()
        .map((load) => [key(spellingOf(load)), load]),
    );
    let statement = this.statementsByName.get(key(name));
    if (statement === undefined) {
      const remapped = this.planner.remapper.apply(name);
      this.named.set(key(name), undefined);
      if (remapped === undefined) return;
      statement = {
        kind: 'load',
        how: 'searched',
        name: remapped,
        state: this.planner.lastState,
        span: rule.span,
      };
      // It follows the last input, and a target's file of stubs counts as one.
      const isInput = ({ kind }: Statement): boolean =>
        kind === 'load' || (kind === 'output' && !!this.target.generated.file);
      let last = statements.last;
      while (last && !isInput(last)) last = statements.previous(last);
      statements.insertAfter(last, statement);
    }
    if (!this.loaded.has(statement) && !statement.lib) {
      this.searchedEarly.add(statement);
      await this.load(statement);
    }
    this.named.set(key(name), statement);
  }

  private async load(statement: LoadStatement, role?: 'lto-output'): Promise<void> {
    // The first object of a `--start-lib` stands for them all.
    if (statement.lib && statement.lib[0] !== statement) return;
    let loaded = this.loaded.get(statement);
    if (loaded === undefined) {
      loaded = {};
      this.loaded.set(statement, loaded);
      const found = statement.lib ? undefined : this.find(statement);
      if (found) await this.open(statement, found, loaded, role);
      else if (statement.lib) await this.openLib(statement.lib, loaded);
    } else if (loaded.unneeded) await this.addShared(statement, loaded.unneeded, loaded);
    else if (loaded.search && loaded.archive && !this.searchedEarly.delete(statement)) {
      this.finder.trace(loaded.archive.path);
      const count = this.objects.files.length;
      await this.members.takeWanted(loaded.archive, loaded.search);
      loaded.members = loaded.members?.concat(this.objects.files.slice(count));
    }
  }

  private find(statement: LoadStatement): Found | undefined {
    const { options, diagnostics } = this.link;
    const searching = statement.how === 'library' || statement.how === 'searched';
    const candidates = this.finder.candidates(statement, options.kind !== 'relocatable');
    for (const path of candidates) {
      this.target.numbering?.opening?.();
      const found = this.finder.open(path);
      if (found === undefined) continue;
      if (!searching || this.inputFormat === 'binary' || !this.isForeign(found)) return found;
      if (options.warnSearchMismatch)
        diagnostics.warn(
          'skipped-library',
          `skipping incompatible ${path} when searching for ${spellingOf(statement)}`,
        );
    }
    this.finder.reportMissing(statement, candidates);
    this.missing = true;
    return undefined;
  }

  private isForeign(found: Found): boolean {
    const { path, bytes } = found;
    const first = isArchive(bytes) ? this.finder.archiveOf(found).nextMember()?.bytes : bytes;
    if (first === undefined || !isElf(first)) return false;
    const header = this.finder.headerOf({ path, bytes: first });
    const anyWidth = this.family.findsArchivesOfAnyWidth && first !== bytes;
    return anyWidth ? !this.family.machines.includes(header.machine) : this.objects.isForeign(header);
  }

  private async open(statement: LoadStatement, found: Found, loaded: Loaded, role?: 'lto-output'): Promise<void> {
    const { path } = found;
    let { bytes } = found;
    loading(statement).path = path;
    this.finder.trace(path);
    if (this.inputFormat === 'binary' && !role) {
      const { objectFromBinary } = await import('../../elf/binary-input');
      bytes = objectFromBinary(path, whole(found), this.link.format, this.family.machines[0]);
    } else if (!role && !['', 'default', ...this.family.formats.map(({ name }) => name)].includes(this.inputFormat)) {
      fail('unknown-format', `${path}: input format \`${this.inputFormat}' is not supported`);
    }

    const { objects } = this;
    if (isArchive(bytes)) {
      await this.openArchive(statement, found, loaded);
    } else if (!isElf(bytes)) this.addScript(statement, found);
    else if (statement.how !== 'symbols-only' && bytes[bytes[5] === 1 ? 16 : 17] === ET_DYN)
      await this.addShared(statement, found, loaded);
    else {
      // What LTO compiles serves one link.
      loaded.file = objects.read({ path }, bytes, role && NOT_KEPT);
      if (role) loading(loaded.file).role = role;
      else if (statement.how === 'symbols-only') loading(loaded.file).role = 'symbols-only';
      else if (this.inputFormat === 'binary') loading(loaded.file).role = 'binary';
      if (objects.isPacked(loaded.file)) loaded.file = await objects.unpack(loaded.file);
      objects.add(loaded.file);
    }
  }

  private async openArchive(statement: LoadStatement, found: Found, loaded: Loaded): Promise<void> {
    const { files } = this.objects;
    const count = files.length;
    Object.assign(loaded, await this.members.takeFrom(found, statement));
    loaded.members = files.slice(count);
    loaded.lastMember = loaded.members.at(-1);
  }

  private async openLib(lib: readonly LoadStatement[], loaded: Loaded): Promise<void> {
    const paths = lib.flatMap((statement) => {
      const path = this.find(statement)?.path;
      loading(statement).path = path;
      return path ?? [];
    });
    if (!this.missing) await this.openArchive(lib[0], { path: '--start-lib', bytes: thinArchiveOf(paths) }, loaded);
  }

  private async enableDynamic(): Promise<void> {
    if (this.dynamicEnabled) return;
    this.dynamicEnabled = true;
    const loading: Loading = {
      resolver: this.objects.resolver,
      searchDirs: this.plan.searchDirs,
      versions: this.plan.versions,
      read: (path) => this.finder.read(path),
      enrol: (file) => void this.objects.files.push(file),
    };
    await this.target.linkage.enableDynamic(loading);
  }

  private async addShared(statement: LoadStatement, found: Found, loaded: Loaded): Promise<void> {
    if (!statement.state.dynamic || this.link.options.kind === 'relocatable') {
      fail('shared-object-in-static-link', `attempted static link of dynamic object \`${found.path}'`);
    }
    await this.enableDynamic();
    const file = this.objects.read({ path: found.path }, found.bytes);
    loading(file).role = 'shared';
    this.target.objects.admit?.(file);
    this.link.resolutionObserver?.joining(file);
    const joined = this.target.linkage.addShared(
      file,
      statement.state,
      statement.how === 'library' ? baseName(found.path, this.finder.paths) : undefined,
    );
    if (!joined) this.link.resolutionObserver?.leftOut();
    loaded.unneeded = joined ? undefined : found;
  }

  private addScript(statement: LoadStatement, found: Found): void {
    const { statements } = selecting(this.plan);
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
    this.link.resolutionObserver?.reading(found.path);
    this.applyPlan();
  }
}
