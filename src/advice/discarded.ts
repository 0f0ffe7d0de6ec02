// Messages about sections that are not in the output: who threw one out that is still needed, and whether a
// library's warning concerns code that is gone.

import type { Note } from '../base/diagnostic';
import { SHF_EXCLUDE } from '../elf/constants';
import type { Loaded } from '../model/loaded';
import type { ObjectFile } from '../model/object';
import type { OutputSection } from '../model/output-section';
import { type RuleStatement, sectionStatements } from '../model/plan';
import type { Collection } from '../model/references';
import { ALLOC, DEBUG, GENERATED, type InputSection } from '../model/section';
import type { SubjectOf } from '../model/subject';
import type { GlobalSymbol } from '../model/symbol';
import { Effort } from './effort';
import type { Sources } from './sources';
import { isBuiltIn, noteAt, scriptPlace } from './words';

export class DiscardedAdvice {
  private readonly effort = new Effort();
  private readonly told = new Set<InputSection>();
  /** In the script's order. */
  private readonly homes = new Map<RuleStatement, OutputSection>();

  constructor(
    private readonly inputs: Loaded,
    private readonly collection: Collection | undefined,
    private readonly sources: Sources,
  ) {
    for (const section of sectionStatements(inputs.plan).filter(({ rejected }) => !rejected))
      for (const item of section.body) if (item.kind === 'rule') this.homes.set(item, section);
  }

  /** Once for each section, however many references there are. */
  whyDiscarded(dead: InputSection): Note[] {
    if (this.told.has(dead)) return [];
    this.told.add(dead);
    const { options } = this.inputs.link;
    const { name, file, keptCopy, rule, linkedTo } = dead;
    if (keptCopy) {
      return [
        { text: `${keptCopy.file.name} has a copy of ${name} too, and only the first copy is kept.` },
        { text: 'Refer to it by a global name, or put the section that refers to it in the same group.' },
      ];
    }
    if (dead.elfFlags & SHF_EXCLUDE) return [{ text: `${file.name} marks ${name} as excluded, with the flag "e".` }];
    if (dead.flags & DEBUG && options.strip !== 'none')
      return [{ text: `${name} is debug information, which -s and -S leave out.` }];
    if (this.wasCollected(dead)) return [{ text: `--gc-sections removed ${name}. Put KEEP around its rule.` }];
    if (rule && this.homes.get(rule)?.discards) return this.byRule(dead, rule);
    if (!linkedTo?.discarded) return [];
    return [{ text: `${name} describes ${linkedTo.name}, and is discarded with it.` }];
  }

  private byRule(dead: InputSection, { syntax }: RuleStatement): Note[] {
    const { name } = dead;
    if (syntax === undefined)
      return [{ text: `No rule mentions ${name}, so --orphan-handling=discard drops it. Add \`*(${name})\`.` }];
    const place = scriptPlace(syntax.span);
    const culprit = noteAt(
      place,
      `this rule of /DISCARD/ takes ${name}${dead.flags & GENERATED ? '' : ` of ${dead.file.name}`}`,
    );
    if (isBuiltIn(place)) return [culprit, { text: 'Give the section another name.' }];
    for (const [other, output] of this.homes) {
      if (!this.effort.spend(1 + (other.matched?.length ?? 0))) return [culprit];
      if (output.discards || !other.matched?.includes(dead)) continue;
      const text = `this one matches it too, but the first match wins. Move /DISCARD/ after ${output.name}.`;
      return [culprit, noteAt(scriptPlace(other.syntax?.span), text)];
    }
    return [culprit, { text: `To keep it, add \`*(${name})\` to an output section that comes before that rule.` }];
  }

  /** GNU ld gives a library's warning as files are loaded, before it knows which code stays. */
  aboutWarning({ file, symbol, use }: SubjectOf<'library-warning'>): Note[] {
    if (symbol === undefined) {
      const own = file.sections.filter(({ flags, size }) => flags & ALLOC && size > 0);
      const isGone = own.length > 0 && own.every((section) => this.wasCollected(section));
      return isGone ? [{ text: `--gc-sections removed all the code and data of ${file.name}.` }] : [];
    }
    if (use === undefined || !this.wasCollected(use)) return [];
    const name = this.sources.display(symbol.name);
    for (const other of this.inputs.link.files) {
      if (!this.effort.spend(other.globals.length)) return [];
      const user = this.liveUser(other, symbol.real);
      if (user) {
        const place = { object: other.name, section: user.name };
        return [{ text: `--gc-sections removed that use of \`${name}', but this one stays`, place }];
      }
    }
    return [{ text: `--gc-sections removed every use of \`${name}', so this does not concern the output.` }];
  }

  private liveUser(file: ObjectFile, symbol: GlobalSymbol): InputSection | undefined {
    if (!file.globals.some(({ real }) => real === symbol)) return undefined;
    return file.sections.find((section) => {
      this.effort.spend(1 + section.relocations.count);
      return section.placed && section.flags & ALLOC && this.collection?.symbolsUsedBy(section).includes(symbol);
    });
  }

  private wasCollected(section: InputSection): boolean {
    return this.inputs.link.options.gcSections && section.discarded && !!this.collection?.unreachable.has(section);
  }
}
