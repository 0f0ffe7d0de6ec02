// The output sections in the order of their headers, and the thread-local block among them (VMA 7 in
// docs/rules/layout.md).

import { alignUp } from '../../base/bytes';
import { firstNamed, indexByName, type OutputSection } from '../../model/output-section';
import { placing, selecting } from '../../model/phases';
import type { PlacedSections } from '../../model/placement';
import { type Plan, sectionStatements } from '../../model/plan';
import { TLS } from '../../model/section';

function threadLocalRun(sections: readonly OutputSection[]): OutputSection[] {
  const run: OutputSection[] = [];
  for (const section of sections) {
    if (section.flags & TLS) run.push(section);
    else if (run.length > 0) break;
  }
  return run;
}

export class SectionList implements PlacedSections {
  sections: readonly OutputSection[];
  readonly statements: readonly OutputSection[];
  readonly tls: OutputSection | undefined;
  private readonly allByName: Map<string, OutputSection>;

  constructor(
    /** With those that are removed. */
    readonly all: readonly OutputSection[],
    plan: Plan,
  ) {
    this.sections = all;
    this.statements = sectionStatements(plan);
    this.allByName = indexByName(all);
    // Each thread's copy is aligned as a whole, so offsets in it hold only if the original starts as aligned.
    const block = threadLocalRun(all);
    this.tls = block[0];
    for (const { alignment } of block) selecting(block[0]).alignment = Math.max(block[0].alignment, alignment);
  }

  named(name: string): OutputSection | undefined {
    const first = this.allByName.get(name);
    return first?.removed ? firstNamed(this.sections, name) : first;
  }

  everNamed(name: string): OutputSection | undefined {
    return this.allByName.get(name);
  }

  tlsSize(): number {
    const last = threadLocalRun(this.sections).at(-1);
    if (this.tls === undefined || last === undefined) return 0;
    return alignUp(Number(last.vma - this.tls.vma) + last.size, this.tls.alignment);
  }

  remove(sections: readonly OutputSection[]): void {
    for (const section of sections) placing(section).removed = true;
    this.sections = this.sections.filter(({ removed }) => !removed);
  }
}
