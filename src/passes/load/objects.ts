// Admits an object to the link: checks that it is for this target, drops what earlier objects have
// supplied, and resolves its symbols.

import { fail } from '../../base/diagnostic';
import { NOT_KEPT } from '../../base/keeper';
import * as elf from '../../elf/constants';
import { machineName } from '../../elf/machines';
import type { ElfHeader } from '../../elf/read-object';
import type { LinkFacts } from '../../model/link-facts';
import type { FileOrigin, ObjectFile } from '../../model/object';
import { bringGroupsForward, openObject } from '../../model/open-object';
import { DISCARDED } from '../../model/output-section';
import { loading, selecting } from '../../model/phases';
import { EXCLUDED, GROUP } from '../../model/section';
import type { Family, Target } from '../../model/target';
import type { Optimiser } from './lto/optimiser';
import { Comdats } from './resolve/comdat';
import { LinkWarnings } from './resolve/link-warnings';
import { Resolver } from './resolve/resolver';

export class Objects {
  readonly resolver: Resolver;
  readonly warnings: LinkWarnings;
  /** Made when the first LTO object turns up. */
  optimiser: Optimiser | undefined = undefined;
  private readonly comdats = new Comdats();

  constructor(
    private readonly link: LinkFacts,
    /** The very list that `link.files` shows to others. */
    readonly files: ObjectFile[],
    private readonly family: Family,
    private readonly target: Target,
  ) {
    this.resolver = new Resolver(
      link.symbols,
      target,
      link.options,
      link.diagnostics,
      link.host.paths,
      link.resolutionObserver,
    );
    this.warnings = new LinkWarnings(link);
  }

  isForeign({ machine, wide }: Pick<ElfHeader, 'machine' | 'wide'>): boolean {
    return !this.family.machines.includes(machine) || wide !== this.link.format.wide;
  }

  read(origin: FileOrigin, bytes: Uint8Array, keeper = this.link.keeper): ObjectFile {
    const file = openObject(origin, bytes, keeper);
    if (this.link.options.gnu.groupHeadersComeEarly) bringGroupsForward(file);
    loading(file).largeCommonIndex = this.target.symbols.largeCommons?.index ?? 0;
    const { link } = this;
    const { format } = link;
    if (this.isForeign(file)) {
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

  /** A member with IR is of no use once the compiler has run, unless it has code as well. */
  comesTooLate(file: ObjectFile): boolean {
    if (!this.optimiser?.compiled || !this.holdsIr(file)) return false;
    if (!this.link.options.gnu.lateSearchTakesFatObjects) return true;
    for (let i = file.firstGlobal; i < file.symbolCount; i++) if (file.symbolName(i) === '__gnu_lto_slim') return true;
    return false;
  }

  holdsIr(file: ObjectFile): boolean {
    return (
      this.link.options.plugin !== undefined &&
      file.role === 'object' &&
      file.sectionsStarting('.gnu.lto_.symtab').length > 0
    );
  }

  /** A file with the symbols that `file` would bring. */
  async preview(file: ObjectFile): Promise<ObjectFile> {
    const isClaimed = this.holdsIr(file) && !this.optimiser?.compiled;
    return isClaimed ? (await import('./lto/optimiser')).Optimiser.preview(file) : file;
  }

  /** Whether it must go through `unpack`, which loads code on demand, before it is added. */
  isPacked(file: ObjectFile): boolean {
    const compressed = file.sectionFlags & elf.SHF_COMPRESSED || file.sectionsStarting('.zdebug').length > 0;
    return compressed ? file.role !== 'symbols-only' : this.holdsIr(file);
  }

  /** Returns the file that is to join the link: for an LTO object, its placeholder. */
  async unpack(file: ObjectFile): Promise<ObjectFile> {
    if (this.holdsIr(file)) {
      this.optimiser ??= new (await import('./lto/optimiser')).Optimiser(this.link, this.target);
      const placeholder = this.optimiser.claim(file);
      if (placeholder !== file) {
        await this.addCarried(file);
        return placeholder;
      }
    }
    await (await import('./decompress')).decompressSections(file, this.link.host);
    return file;
  }

  /** The compiler sees only a file's IR. So where `ld -r` has mixed that with code, the code is stored again, as a whole object. */
  private async addCarried(carrier: ObjectFile): Promise<void> {
    const section = this.link.options.gnu.loadsObjectOnly && carrier.sectionNamed('.gnu_object_only');
    if (!section) return;
    const file = this.read({ path: `${carrier.name}(${section.name})` }, section.data, NOT_KEPT);
    await (await import('./decompress')).decompressSections(file, this.link.host);
    this.add(file);
  }

  add(file: ObjectFile): void {
    if (file.role !== 'symbols-only') {
      if (file.elfType !== elf.ET_REL) {
        fail('executable-as-input', `cannot use executable file '${file.name}' as input to a link`, {
          notes: ['To take only the addresses of its symbols, give it with -R.'],
        });
      }
      if (this.link.options.kind !== 'relocatable' && (file.sectionFlags & elf.SHF_EXCLUDE || file.role === 'ir')) {
        for (const section of file.sections)
          if ((section.flags & (EXCLUDED | GROUP)) === EXCLUDED) selecting(section).output = DISCARDED;
      }
      this.comdats.dropFrom(file);
    }
    this.link.resolutionObserver?.joining(file);
    this.target.objects.admit?.(file);
    this.files.push(file);
    if (file.role !== 'symbols-only') {
      this.warnings.collect(file);
      this.target.linkage.noteObject(file);
    }
    if (this.optimiser) this.optimiser.addSymbols(file, this.resolver);
    else this.resolver.addSymbols(file);
  }
}
