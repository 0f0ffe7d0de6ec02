// Link-time optimisation with GCC. GNU ld leaves it to a native plugin, which Node cannot load, so
// this does the plugin's job:
//
//   1. While files load, each IR file is replaced by a placeholder with its symbols (ir-symbols.ts).
//   2. The compiler is told how they were resolved (resolution.ts), and makes real objects (compile.ts).
//   3. Those are loaded, and take over the placeholders' definitions.
//   4. Archives are searched again, since generated code may call helpers that IR never mentioned.

import { fail } from '../../../base/diagnostic';
import { Archive } from '../../../elf/archive';
import { COMMON_INDEX, SHN_UNDEF, STT_TLS } from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import { DISCARDED } from '../../../model/output-section';
import { loading, resolving, selecting, sizing } from '../../../model/phases';
import type { LoadStatement, Plan, Statement } from '../../../model/plan';
import { EXCLUDED, GENERATED } from '../../../model/section';
import {
  COMMON,
  DEFINED_BY_OBJECT,
  DEFINED_BY_SCRIPT,
  UNDEFINED,
  UNDEFINED_WEAK,
  USED_BY_OBJECT,
  USED_STRONGLY,
} from '../../../model/symbol';
import type { Target } from '../../../model/target';
import type { Resolver } from '../resolve/resolver';
import { compile } from './compile';
import { placeholderFor, readIrSymbols } from './ir-symbols';
import { type Input, insertionPoint, insertMembers } from './order';
import { type IrFile, resolutions } from './resolution';

/** What the loader lends. */
export interface Reloading {
  readonly plan: Plan;
  readonly inputs: ReadonlyMap<LoadStatement, Input>;
  /** Loads an object, and gives the statement that names it. */
  load(path: string): Promise<LoadStatement>;
  /** Searches the archives again: those after a statement, or all. */
  rescan(after: Statement | undefined): Promise<void>;
}

const USES = USED_BY_OBJECT | USED_STRONGLY;

export class Optimiser {
  /** The compiler has run, so IR that turns up now comes too late. */
  compiled = false;
  private readonly irFiles: IrFile[] = [];
  /** The compiler reads their members by offset, so they must stay as the link found them. */
  private readonly archives = new Set<string>();

  constructor(
    private readonly link: LinkFacts,
    private readonly target: Target,
  ) {}

  /** The file that joins the link in place of `file`. */
  claim(file: ObjectFile): ObjectFile {
    const symbols = this.compiled ? undefined : readIrSymbols(file);
    if (symbols === undefined) return file;
    const { archive } = file;
    const inArchive = archive instanceof Archive && !archive.thin;
    const location = inArchive ? `${archive.path}@0x${file.start.toString(16)}` : file.path;
    if (this.link.host.isOnlyInMemory?.(inArchive ? archive.path : file.path)) {
      fail('lto-setup', `${file.name}: the compiler has to read an LTO object, and this one is only in memory`, {
        notes: ["write it to the disk, and leave it out of `overlay'"],
      });
    }
    if (inArchive) this.archives.add(archive.path);
    this.target.numbering?.peek(() => file);
    const placeholder = placeholderFor(file, symbols);
    loading(placeholder).pulledBy = file.pulledBy;
    this.irFiles.push({ location, archive, symbols, placeholder });
    return placeholder;
  }

  /** The symbols that an IR file would bring. It does not join the link. */
  static preview(file: ObjectFile): ObjectFile {
    return placeholderFor(file, readIrSymbols(file) ?? []);
  }

  /** Resolves a file's symbols, with the rules that hold between IR and real code. */
  addSymbols(file: ObjectFile, resolver: Resolver): void {
    if (file.role !== 'ir') {
      this.makeWayFor(file);
      resolver.addSymbols(file);
      return;
    }
    // A use in IR may be optimised away, so it does not count as one by an object.
    const { symbols } = this.link;
    const { symbols: mentions, archive } = this.irFiles.at(-1) as IrFile;
    const names = mentions.flatMap(({ name }) => [name, symbols.referenceName(name)]);
    const before = names.map((name) => (symbols.find(name)?.flags ?? 0) & USES);
    resolver.addSymbols(file, archive);
    names.forEach((name, i) => {
      const symbol = symbols.find(name);
      if (symbol !== undefined) resolving(symbol).flags = (symbol.flags & ~USES) | before[i];
    });
  }

  /** IR 1 to 3 in docs/rules/dynamic.md. What IR must give up is left as a weak reference, which anything replaces. */
  private makeWayFor(file: ObjectFile): void {
    const { symbols } = this.link;
    if (this.irFiles.length === 0) return;
    for (let i = file.firstGlobal; i < file.symbolCount; i++) {
      const index = file.symbolSectionIndex(i);
      const isReference = index === SHN_UNDEF || file.symbolSection(i)?.discarded === true;
      const name = file.symbolName(i);
      const held = symbols.find(isReference ? symbols.referenceName(name) : name);
      if (held?.file?.role !== 'ir' || held.flags & DEFINED_BY_SCRIPT) continue;
      const symbol = resolving(held);
      if (symbol.isUndefined) {
        symbol.file = file;
        // IR gives no types, so there is nothing for a thread-local one to disagree with.
        if (file.symbolType(i) === STT_TLS) symbol.type = STT_TLS;
      } else if (index === COMMON_INDEX ? symbol.state === COMMON : this.compiled && !isReference) {
        symbol.state = UNDEFINED_WEAK;
        symbol.flags &= ~DEFINED_BY_OBJECT;
        symbol.section = undefined;
        symbol.size = 0;
      }
    }
  }

  /** All named inputs are loaded. Returns the files in the order that a script's rules are to take them. */
  async run(loading: Reloading): Promise<ObjectFile[]> {
    const { link, irFiles } = this;
    const { plan, inputs } = loading;
    this.target.linkage.prepareToOptimise();
    const files = [...link.files];
    link.diagnostics.stopOnErrors();
    const mixed = files.some(({ role }) => role !== 'ir' && role !== 'linker');
    const text = resolutions(irFiles, plan.requested, link, this.target);
    const locations = irFiles.map(({ location }) => location);
    const confirmArchives = (): void => {
      for (const path of this.archives) link.host.confirmUnchanged?.(path);
    };
    const { objects, temporary } = await compile(locations, text, mixed, link).catch((thrown) => {
      confirmArchives();
      throw thrown;
    });
    this.compiled = true;

    const anchorFile = insertionPoint(files);
    // A target's file of stubs is the first file, but is listed last, with the output.
    const anchor = plan.statements.toArray().find((statement) => {
      if (anchorFile?.role === 'linker') return statement.kind === 'output';
      return statement.kind === 'load' && anchorFile !== undefined && inputs.get(statement)?.file === anchorFile;
    });
    let previous = anchorFile?.role === 'ir' ? anchor : beforeNextInput(plan, anchor);
    try {
      confirmArchives();
      for (const path of objects) {
        const statement = await loading.load(path);
        selecting(plan).statements.insertAfter(previous, statement);
        previous = statement;
      }
    } finally {
      for (const path of objects) link.host[temporary ? 'remove' : 'disregard']?.(path);
    }
    files.splice(anchorFile ? files.indexOf(anchorFile) + 1 : 0, 0, ...link.files.slice(files.length));

    await loading.rescan(anchor);
    const ordered = plan.statements
      .toArray()
      .flatMap((statement) => (statement.kind === 'load' && inputs.get(statement)) || []);
    insertMembers(link.files.slice(files.length), files, ordered);
    this.retirePlaceholders();
    return files;
  }

  /** What the placeholders still define was optimised away. */
  private retirePlaceholders(): void {
    for (const { placeholder } of this.irFiles) {
      for (const section of sizing(placeholder).sections.splice(0)) {
        if (section.flags & GENERATED) sizing(placeholder).sections.push(section);
        else {
          selecting(section).flags |= EXCLUDED;
          selecting(section).output = DISCARDED;
        }
      }
      for (const symbol of placeholder.globals) {
        if (symbol.file !== placeholder || !symbol.defined || symbol.flags & DEFINED_BY_SCRIPT) continue;
        resolving(symbol).flags &= ~DEFINED_BY_OBJECT;
        resolving(symbol).dynamicIndex = -1;
        // Only a member that was found too late to tell the compiler can still want it.
        if (symbol.flags & USED_BY_OBJECT) resolving(symbol).state = UNDEFINED;
      }
    }
  }
}

/** The statement just ahead of the next input, which may be the start of its group. */
function beforeNextInput({ statements }: Plan, after: Statement | undefined): Statement | undefined {
  let next = statements.next(after);
  while (next !== undefined && next.kind !== 'load') next = statements.next(next);
  return next === undefined ? after : statements.previous(next);
}
