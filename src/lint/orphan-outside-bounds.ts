// A section that no rule mentions is an orphan, and the linker puts it after something similar: that
// is, just past the end marker. `*(.data)` misses `.data.count`, which is then never copied, and
// `*(.bss)` misses `COMMON`, which is then never cleared.

import { isBuiltIn, listed, noteAt, scriptPlace, spelled } from '../advice/words';
import { hex } from '../base/text';
import { literalPrefix } from '../evaluate/wildcards';
import type { OutputSection } from '../model/output-section';
import { type BodyStatement, type RuleStatement, type Statement, sectionStatements } from '../model/plan';
import { ALLOC, GENERATED, type InputSection } from '../model/section';
import type { GlobalSymbol } from '../model/symbol';
import type { Finding, Program } from './lint';
import { isCopied, partsOf } from './markers';

/** Code and constants are read where they lie, so they work outside their markers too. */
const READ_IN_PLACE = /^\.(text|rodata)/;

interface Bounds {
  rule: RuleStatement;
  start: GlobalSymbol;
  end: GlobalSymbol;
}

/** `.data` for `.data.count`. */
const familyOf = (name: string): string => (name === 'COMMON' ? '.bss' : name.replace(/(?!^)\..*/s, ''));

/** The markers on each side of a rule: in its section, or between that and the next section of the script. */
function boundsOf(rule: RuleStatement, section: OutputSection, { plan, markers, effort }: Program): Bounds | undefined {
  const { statements } = plan;
  function* outwards(step: 'previous' | 'next'): Iterable<Statement | BodyStatement> {
    const { body } = section;
    const direction = step === 'next' ? 1 : -1;
    for (let i = body.indexOf(rule); i >= 0 && i < body.length; i += direction) yield body[i];
    for (let at = statements[step](section); at; at = statements[step](at)) yield at;
  }
  const nearest = (all: Iterable<Statement | BodyStatement>): GlobalSymbol | undefined => {
    for (const item of all) {
      if (!effort.spend(1) || (item.kind === 'section' && !item.isOrphan)) break;
      const marksHere = item.kind === 'assign' && partsOf(item.value).some(({ kind }) => kind === 'dot');
      const marker = marksHere ? markers.named(item.name) : undefined;
      const distance = marker && marker.address - section.vma;
      if (distance !== undefined && distance >= -4096n && distance <= BigInt(section.size) + 4096n) return marker;
    }
    return undefined;
  };
  if (!effort.spend(section.body.length / 10)) return undefined;
  const [start, end] = [nearest(outwards('previous')), nearest(outwards('next'))];
  return start && end && { rule, start, end };
}

/** The rules that an orphan looks meant for, with their markers. */
function homesOf(orphan: InputSection, output: OutputSection, scripted: OutputSection[], program: Program): Bounds[] {
  const family = familyOf(orphan.name);
  const rulesOf = (section: OutputSection, kin: boolean): Bounds[] =>
    section.body.flatMap((item) => {
      if (item.kind !== 'rule' || item.syntax === undefined) return [];
      if (kin && !item.syntax.sections.some(({ text }) => familyOf(literalPrefix(text)) === family)) return [];
      return boundsOf(item, section, program) ?? [];
    });
  const relatives = READ_IN_PLACE.test(family) ? [] : scripted.flatMap((section) => rulesOf(section, true));
  if (relatives.length > 0 || !isCopied(output)) return relatives;
  // Whatever its name, it needs copying as the section that it follows does.
  let model: OutputSection | undefined = output;
  while (model?.isOrphan && program.effort.spend(1)) model = model.orphanAfter;
  return model && model.vma !== model.lma ? rulesOf(model, false) : [];
}

export function* orphanOutsideBounds(program: Program): Iterable<Finding> {
  const { plan, effort } = program;
  const scripted = sectionStatements(plan).filter(({ exists, isOrphan }) => exists && !isOrphan);
  const scriptSize = scripted.reduce((sum, { body }) => sum + 1 + body.length, 0);
  const homes = new Map<string, Bounds[]>();
  const strays = new Map<Bounds['rule'], { bounds: Bounds; orphans: InputSection[] }>();
  for (const output of program.layout.sections.filter(({ flags }) => flags & ALLOC)) {
    for (const orphan of output.inputs) {
      if (effort.isSpent) break;
      if (orphan.rule?.syntax || !orphan.placed || orphan.size === 0 || orphan.flags & GENERATED) continue;
      const key = `${familyOf(orphan.name)} ${isCopied(output)}`;
      const candidates = homes.get(key) ?? homesOf(orphan, output, scripted, program);
      // A search that was cut short may have missed the markers that do cover it.
      if (!effort.spend(candidates.length + (homes.has(key) ? 0 : scriptSize))) break;
      homes.set(key, candidates);
      const covers = ({ start, end }: Bounds): boolean =>
        start.address <= orphan.vma && orphan.vma + BigInt(orphan.size) <= end.address;
      if (candidates.length === 0 || candidates.some(covers)) continue;
      const [bounds] = candidates;
      if (!strays.get(bounds.rule)?.orphans.push(orphan)) strays.set(bounds.rule, { bounds, orphans: [orphan] });
    }
  }
  for (const { bounds, orphans } of strays.values()) {
    const { rule, start, end } = bounds;
    const [{ name, file, vma: address }, ...others] = orphans;
    const patterns = new Set(orphans.map((orphan) => orphan.name.replace(/(?!^)\..*/s, '.*')));
    const rulePlace = scriptPlace(rule.syntax?.span);
    yield {
      text: `orphan section \`${name}' lies outside \`${start.name}' and \`${end.name}'`,
      place: { object: file.name },
      notes: [
        `No rule mentions it, so the linker put it at ${hex(address)}. Code that goes from ${hex(start.address)} to ${hex(end.address)} will miss it.`,
        ...(others.length > 0
          ? [`The same goes for ${listed(others.map((other) => `${other.name} of ${other.file.name}`))}.`]
          : []),
        isBuiltIn(rulePlace)
          ? `Give it a name that \`${spelled(rule.syntax!.span)}\` matches.`
          : noteAt(rulePlace, `add \`*(${[...patterns].join(' ')})\` beside this rule`),
      ],
    };
  }
}
