// In some releases `libflash.a(.text*)` loads the archive and then takes nothing from it, so code that was meant for
// RAM stays in flash with no word said. This speaks up where a release with the mend would place a section elsewhere.

import { mendedIn } from '../../gnu/releases';
import type { Loaded } from '../../model/loaded';
import type { OutputSection } from '../../model/output-section';
import { type RuleStatement, sectionStatements } from '../../model/plan';
import type { InputSection } from '../../model/section';
import { placeOf } from '../../script/place';
import type { Rule } from '../../script/syntax';
import { matchRules } from './match';

/** Every input has its output section. */
export function noteMissedMembers({ link, plan, missedMembers }: Loaded): void {
  if (missedMembers.size === 0) return;
  const homes = new Map<RuleStatement, OutputSection>();
  for (const section of sectionStatements(plan))
    for (const item of section.rejected ? [] : section.body)
      if (item.kind === 'rule' && item.syntax) homes.set(item, section);
  const { paths } = link.host;
  const rules = [...homes.keys()];
  const suspects = rules.filter(
    ({ syntax }) => missedMembers.has(paths.key(syntax?.file.text ?? '')) && !syntax?.flags.length,
  );
  const claimed = new Set<InputSection>();
  for (const [rule, { sections }] of matchRules(suspects, link.files, missedMembers, link, 'suspects')) {
    const earlier = new Set(rules.slice(0, rules.indexOf(rule)));
    const home = homes.get(rule) as OutputSection;
    const due = sections.filter((input) => !earlier.has(input.rule as RuleStatement) && !claimed.has(input));
    for (const input of due) claimed.add(input);
    const stray = due.find(({ placed, size, output }) => placed && size > 0 && output !== home);
    if (stray === undefined) continue;
    const { file, span } = rule.syntax as Rule;
    link.diagnostics.info('archive-rule-ignored', `this rule takes nothing from the members of ${file.text}`, {
      place: placeOf(span),
      notes: [
        `${stray.name} of ${stray.file.name} is in ${stray.output?.name}, and not in ${home.name}`,
        `with a colon after the archive's path, as in ${stray.file.archive?.path}:(...), it works in every release`,
        mendedIn('nameTakesMembers'),
      ],
    });
  }
}
