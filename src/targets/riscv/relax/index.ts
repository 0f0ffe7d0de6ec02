// Relaxation: the linker knows distances that the compiler did not, and puts shorter instructions in place of long
// ones. Each deletion brings other things closer, so it goes in rounds (RELAX 1 and 2 in docs/rules/riscv.md):
//
//   shorten.ts   a layout in which each section is shortened as it is reached; again, until nothing shrinks
//   padding.ts   one more, which trims the padding for `.balign`. A section that has any is then final.
//
// reach.ts measures, report.ts tells `--explain`, and the core's model/shrinking.ts moves the bytes.

import type { Tables } from '../../../linkage/tables';
import type { BaseRegister, Relaxation, ResizingLayout } from '../../../model/capabilities';
import type { Layout } from '../../../model/layout';
import type { LinkFacts } from '../../../model/link-facts';
import { CONTENTS, DEBUG, type InputSection } from '../../../model/section';
import { Shrinker } from '../../../model/shrinking';
import { GLOBAL_POINTER, R_ALIGN, R_GPREL_I, R_GPREL_S, R_RELAX } from '../numbers';
import { trimPadding } from './padding';
import { fits, Reach } from './reach';
import type { Reporter } from './report';
import { Shortener } from './shorten';

const GP: BaseRegister = {
  name: 'gp',
  symbol: GLOBAL_POINTER,
  isUsed: (type, address) => (type === R_GPREL_I || type === R_GPREL_S) && !fits(address | 0, 12),
  cure: `Start with \`.option push; .option norelax; la gp, ${GLOBAL_POINTER}; .option pop\`, or link with --no-relax-gp.`,
};

/** What is left to do in a section, as the numbers of relocations. */
interface Work {
  readonly marked: number[];
  readonly paddings: number[];
}

function findWork({ relocations }: InputSection): Work {
  const work: Work = { marked: [], paddings: [] };
  for (let i = 0; i < relocations.count; i++) {
    const type = relocations.type(i);
    if (type === R_ALIGN) work.paddings.push(i);
    else if (type === R_RELAX && i > 0 && relocations.offset(i) === relocations.offset(i - 1)) work.marked.push(i - 1);
  }
  return work;
}

export class Relaxer implements Relaxation {
  readonly restsForRelro = true;
  readonly sparesPartialTables = true;
  readonly baseRegister = GP;
  private readonly work = new Map<InputSection, Work>();
  private readonly shrinker = new Shrinker();
  private reach!: Reach;
  private shortener!: Shortener;
  private reporter: Reporter | undefined = undefined;
  private hasShrunk = false;

  constructor(
    private readonly link: LinkFacts,
    private readonly tables: Tables,
    private readonly reporterFor: (reach: Reach) => Reporter | undefined,
  ) {}

  begin(layout: Layout): boolean {
    const { link, tables } = this;
    this.reach = new Reach(link, tables, layout);
    this.reporter = this.reporterFor(this.reach);
    this.shortener = new Shortener(link, tables, this.reach, this.shrinker, this.reporter);
    return true;
  }

  resize(layOut: ResizingLayout): void {
    const { kind, relax } = this.link.options;
    const isFinal = kind !== 'relocatable';
    do {
      this.hasShrunk = false;
      this.reach.startLayout();
      layOut((section) => isFinal && relax !== false && this.shorten(section));
    } while (this.hasShrunk);
    layOut((section) => isFinal && this.align(section));
  }

  private workOf(section: InputSection): Work | undefined {
    if (section.relocations.count === 0 || (section.flags & (CONTENTS | DEBUG)) !== CONTENTS) return undefined;
    if (section.edit || !section.relocations.explicitAddends) return undefined;
    let work = this.work.get(section);
    if (work === undefined) {
      work = findWork(section);
      this.work.set(section, work);
    }
    return work;
  }

  private shorten(section: InputSection): void {
    const marked = this.workOf(section)?.marked;
    if (marked === undefined || marked.length === 0) return;
    const { shrinker, shortener } = this;
    shrinker.open(section);
    shortener.turnTo(section);
    let left = 0;
    for (let n = 0; n < marked.length; n++) if (!shortener.shorten(marked[n])) marked[left++] = marked[n];
    marked.length = left;
    if (shrinker.close()) this.hasShrunk = true;
  }

  private align(section: InputSection): void {
    const work = this.workOf(section);
    if (work === undefined || work.paddings.length === 0) return;
    this.shrinker.open(section);
    trimPadding(section, work.paddings, this.shrinker, this.reporter);
    this.shrinker.close();
    work.marked.length = work.paddings.length = 0;
  }
}
