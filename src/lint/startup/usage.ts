// Which sections the running program can come to use. That is not quite what garbage collection keeps: a section under
// KEEP stays although nothing reads it, and without `--gc-sections` the vector table needs no KEEP to be a root.

import { CODE, GENERATED, InputSection, KEEP, MERGE } from '../../model/section';
import type { Image } from './image';
import { entrySymbol, type VectorTable } from './vector-table';

/** The compiler's own sections, whose contents are only ever reached by name. */
export const ORDINARY = /^(\.(text|s?(ro)?data|s?bss|ARM\.ex(idx|tab)|eh_frame|gcc_except_table)($|\.)|COMMON$)/;

export class Usage {
  private reached: Set<InputSection> | 'all' | undefined = undefined;

  constructor(
    private readonly image: Image,
    private readonly table: VectorTable | undefined,
  ) {}

  /** The first that needs more than a look at the section searches the whole program, so ask only when it matters. */
  has(section: InputSection): boolean {
    const { flags, name } = section;
    // The other tables that the linker makes are for a loader.
    if (flags & GENERATED) return name === '.got' || (flags & CODE) !== 0;
    if (flags & MERGE || (this.image.loaded.link.options.gcSections && !(flags & KEEP))) return true;
    this.reached ??= this.search();
    return this.reached === 'all' || this.reached.has(section);
  }

  /** Whether what it refers to is in use. A table that is walked between two markers is never named. */
  isSource(section: InputSection): boolean {
    return this.image.loaded.link.options.gcSections || isUnnamed(section) || this.has(section);
  }

  private search(): Set<InputSection> | 'all' {
    const { image, table } = this;
    const { link, plan } = image.loaded;
    const starts = [entrySymbol(image)?.section, table?.input, image.inputAt(image.layout.entry)];
    const named = plan.requested.map((name) => link.symbols.find(name)?.real.section);
    const reached = new Set([...starts, ...named].filter((section) => section instanceof InputSection));
    if (reached.size === 0) return 'all';
    const sources = new Set(reached);
    for (const output of image.sections)
      for (const input of image.inputsOf(output)) if (isUnnamed(input)) sources.add(input);
    for (const { file, relocations } of sources) {
      for (let i = 0; i < relocations.count; i++) {
        const target = file.referencedSection(relocations.symbol(i));
        if (!target?.placed) continue;
        reached.add(target);
        sources.add(target);
      }
    }
    return reached;
  }
}

const isUnnamed = ({ name, flags }: InputSection): boolean =>
  flags & KEEP ? !/^\.(ARM\.|eh_frame)/.test(name) : !(flags & CODE) && !ORDINARY.test(name);
