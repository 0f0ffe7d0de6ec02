// The first rule that matches a section takes it, however exact a later one is. After `*(.text*)`,
// `*(.text.fast)` gets nothing, and the code that was meant for RAM stays in flash.

import { isBuiltIn, listed, noteAt, scriptPlace } from '../advice/words';
import { Wildcard } from '../evaluate/wildcards';
import type { OutputSection } from '../model/output-section';
import { type RuleStatement, sectionStatements } from '../model/plan';
import { ALLOC, type InputSection } from '../model/section';
import type { Pattern, Rule } from '../script/syntax';
import type { Finding, Program } from './lint';

/** Whether `earlier` takes all that the pattern could ever match, and not only what it does in this link. */
function covers(earlier: Rule, later: Rule, pattern: Pattern): boolean {
  const { file, flags, sections } = earlier;
  if (flags.length > 0 || file.excludedFiles.length > 0 || (file.text !== '*' && file.text !== later.file.text))
    return false;
  return sections.some(
    ({ text, excludedFiles }) => excludedFiles.length === 0 && new Wildcard(text).matches(pattern.text),
  );
}

/** In one output section, a needless rule is harmless unless it was there to sort, to order files or to mark. */
function matters(
  rule: RuleStatement,
  pattern: Pattern,
  section: OutputSection,
  { output, rule: taker }: InputSection,
): boolean {
  if (output !== section) return true;
  const between = section.body.slice(section.body.indexOf(taker as RuleStatement), section.body.indexOf(rule));
  const sorts = pattern.sort.length > 0 && !taker?.syntax?.sections.some(({ sort }) => sort.length > 0);
  return sorts || rule.syntax?.file.text !== taker?.syntax?.file.text || between.some(({ kind }) => kind === 'assign');
}

export function* shadowedRule({ plan, link, effort }: Program): Iterable<Finding> {
  // With this option, rules repeat on purpose.
  if (link.options.nonContiguousRegions) return;
  for (const section of sectionStatements(plan).filter(({ discards, rejected }) => !discards && !rejected)) {
    for (const rule of section.body) {
      if (rule.kind !== 'rule' || rule.syntax === undefined) continue;
      const { syntax } = rule;
      const gone =
        rule.matched?.filter((input) => input.rule !== rule && input.placed && input.size > 0 && input.flags & ALLOC) ??
        [];
      for (const pattern of gone.length > 0 ? syntax.sections : []) {
        if (!effort.spend(gone.length)) return;
        const wildcard = new Wildcard(pattern.text);
        // All that one rule took is judged alike.
        const verdicts = new Map<unknown, boolean>();
        const isShadowed = (input: InputSection): boolean => {
          const taker = input.rule?.syntax;
          if (taker === undefined) return false;
          if (!verdicts.has(input.rule) && effort.spend(taker.sections.length * 10 + section.body.length / 10))
            verdicts.set(input.rule, covers(taker, syntax, pattern) && matters(rule, pattern, section, input));
          return verdicts.get(input.rule) === true;
        };
        const lost = gone.filter((input) => wildcard.matches(input.name) && isShadowed(input));
        if (lost.length === 0) continue;
        const [{ rule: taker, output }] = lost;
        const names = listed(
          lost.map(({ name, file }) => `${name} of ${file.name}`),
          2,
        );
        const takerPlace = scriptPlace(taker?.syntax?.span);
        // Two lists that share a name are not a wide rule and a narrow one.
        const isRepeat =
          taker?.syntax?.sections.some(({ text }) => text === pattern.text) &&
          taker.syntax.file.text === syntax.file.text;
        yield {
          weight: isRepeat ? 'harmless' : undefined,
          repeat: { cause: `${isRepeat} ${section.name} ${output?.name}`, subject: pattern.text },
          text: `\`${pattern.text}' gets nothing here, because an earlier rule matches first`,
          place: scriptPlace(syntax.span),
          notes: [
            noteAt(takerPlace, `this rule has already put ${names} in ${output?.name}`),
            isBuiltIn(takerPlace)
              ? `To come first, end your script with \`INSERT BEFORE ${output?.name};\` and give it with -T.`
              : isRepeat
                ? 'The two patterns are the same. Take out the one that is not meant.'
                : 'Put the narrower rule first, or narrow the earlier one.',
          ],
        };
        break;
      }
    }
  }
}
