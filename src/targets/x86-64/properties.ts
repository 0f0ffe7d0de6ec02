// The properties that x86 adds to `.note.gnu.property` (psABI, "Program Property"). The range that a number lies in
// says how it is merged:
//
//   abilities   such as "every indirect branch lands on an endbr64" (IBT). A bit holds if it holds for all objects.
//   needs       such as "a processor of level 3". A bit holds if it holds for any.
//   uses        such as "has AVX instructions". The same, but only if every object says what it uses.

import { alignUp, viewOf } from '../../base/bytes';
import type { ProcessorProperties, Properties, PropertyRule } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import type { InputSection } from '../../model/section';
import type { Level, Settings } from './settings';

type ListOf = (file: ObjectFile) => Properties;

const FEATURES = 0xc0000002;
const [LEVELS_NEEDED, LEVELS_USED] = [0xc0008002, 0xc0010002];
/** The property that all processors have, and its one bit: "I reach other modules only through the GOT". */
const [NEEDED, INDIRECT_ACCESS] = [0xb0008000, 1n];

const [IBT, SHSTK, LAM_U48, LAM_U57] = [1n, 2n, 4n, 8n];
const FEATURE_KEYWORDS = { ibt: IBT, shstk: SHSTK, 'lam-u48': LAM_U48 | LAM_U57, 'lam-u57': LAM_U57 };
const LEVEL_KEYWORDS = { 'x86-64-baseline': 1n, 'x86-64-v2': 2n, 'x86-64-v3': 4n, 'x86-64-v4': 8n };

const needsIndirectAccess = (list: Properties): boolean => ((list.get(NEEDED) ?? 0n) & INDIRECT_ACCESS) !== 0n;
export const tracksBranches = (list: Properties): boolean => ((list.get(FEATURES) ?? 0n) & IBT) !== 0n;

function rulesOf(requested: Properties): PropertyRule[] {
  const range = (first: number, last: number, merge: PropertyRule['merge']): PropertyRule => ({
    first,
    last,
    size: 4,
    merge,
  });
  const ability: PropertyRule['merge'] = (a = 0n, b = 0n) => a & b || undefined;
  const need: PropertyRule['merge'] = (a = 0n, b = 0n) => a | b || undefined;
  const use: PropertyRule['merge'] = (a, b) => (a === undefined || b === undefined ? undefined : a | b);
  return [
    range(FEATURES, FEATURES, (a = 0n, b = 0n) => (a & b) | (requested.get(FEATURES) ?? 0n) || undefined),
    range(0xc0000002, 0xc0007fff, ability),
    range(0xc0008000, 0xc000ffff, need),
    range(0xc0010000, 0xc0017fff, use),
    // The numbers of an earlier draft.
    range(0xc0000000, 0xc0000000, use),
    range(0xc0000001, 0xc0000001, need),
  ];
}

function requestedBy({ options }: LinkFacts, { has, indirectAccess }: Settings): Properties {
  const features = Object.entries(FEATURE_KEYWORDS).reduce((all, [name, bits]) => (has(name) ? all | bits : all), 0n);
  const level = options.targetOptions.findLast(({ name }) => name in LEVEL_KEYWORDS)?.name;
  const all: [number, bigint][] = [
    [FEATURES, features],
    [LEVELS_NEEDED, LEVEL_KEYWORDS[level as keyof typeof LEVEL_KEYWORDS] ?? 0n],
    [NEEDED, indirectAccess ? INDIRECT_ACCESS : 0n],
  ];
  return new Map(all.filter(([, bits]) => bits !== 0n));
}

const MARK_REPORTS = ['cet-report', 'lam-report', 'lam-u48-report', 'lam-u57-report'];

const asksForReport = (settings: Settings): boolean =>
  settings.levelReport !== 'none' || MARK_REPORTS.some((keyword) => settings.reportLevel(keyword) !== 'none');

/** `-z cet-report` and its kin. A mark that an option forces is not asked for. */
function reportUnmarked({ diagnostics }: LinkFacts, settings: Settings, file: ObjectFile, list: Properties): void {
  const lacks = (bit: bigint, keyword: string): boolean =>
    !((list.get(FEATURES) ?? 0n) & bit) && !settings.has(keyword);
  const say = (level: Level, marks: (string | false)[], notes: string[] = []): void => {
    const missing = marks.filter(Boolean);
    if (level === 'none' || missing.length === 0) return;
    const text = `${file.name}: missing ${missing.join(' and ')} ${missing.length > 1 ? 'properties' : 'property'}`;
    diagnostics[level === 'error' ? 'error' : 'warn']('missing-property', text, { notes });
  };
  const marks = [lacks(IBT, 'ibt') && 'IBT', lacks(SHSTK, 'shstk') && 'SHSTK'];
  say(settings.reportLevel('cet-report'), marks, ['Compile it with -fcf-protection.']);
  say(settings.reportLevel('lam-u48-report', 'lam-report'), [lacks(LAM_U48, 'lam-u48') && 'LAM_U48']);
  const lacksU57 = lacks(LAM_U57, 'lam-u57') && !settings.has('lam-u48');
  say(settings.reportLevel('lam-u57-report', 'lam-report'), [lacksU57 && 'LAM_U57']);
}

/** `-z isa-level-report`. */
function reportLevels({ diagnostics }: LinkFacts, { levelReport }: Settings, file: ObjectFile, list: Properties): void {
  for (const [kind, type] of [
    ['needed', LEVELS_NEEDED],
    ['used', LEVELS_USED],
  ] as const) {
    const names: string[] = [];
    for (let bit = 1n, i = 0; bit <= (list.get(type) ?? 0n); bit *= 2n, i++)
      if ((list.get(type) ?? 0n) & bit) names.push(Object.keys(LEVEL_KEYWORDS)[i] ?? `<unknown: ${bit.toString(16)}>`);
    if (names.length > 0 && (levelReport === kind || levelReport === 'all'))
      diagnostics.info('isa-level', `${file.name}: x86 ISA ${kind}: ${names.join(', ')}`);
  }
}

/**
 * A program that is marked for indirect access promises to have no copies. Gives what to do when an object turns out to
 * reach an import directly: unless the object is marked too, the mark is taken back from the finished note.
 */
export function withdrawal(
  merged: Properties,
  holder: ObjectFile,
  listOf: ListOf,
): ((file: ObjectFile) => void) | undefined {
  if (!needsIndirectAccess(merged)) return undefined;
  return (file) => {
    if (needsIndirectAccess(listOf(file))) return;
    const view = viewOf((holder.sectionNamed('.note.gnu.property') as InputSection).data);
    // After the note's header, each property is a number, a size, and a value that is padded to 8 bytes.
    let at = 16;
    while (view.getUint32(at, true) !== NEEDED) at += 8 + alignUp(view.getUint32(at + 4, true), 8);
    view.setUint8(at + 8, view.getUint8(at + 8) & ~Number(INDIRECT_ACCESS));
  };
}

/** `settled` is told the output's list, and the object that holds it. */
export function processorProperties(
  link: LinkFacts,
  settings: Settings,
  settled: (list: Properties, holder: ObjectFile | undefined, listOf: ListOf) => void,
): ProcessorProperties {
  const requested = requestedBy(link, settings);
  const rules = rulesOf(requested);
  return {
    rules,
    requested,
    settle(merged, holder, listOf) {
      for (const file of asksForReport(settings) ? link.files : []) {
        if (!file.isCompiled || file.sections.length === 0) continue;
        reportUnmarked(link, settings, file, listOf(file));
        reportLevels(link, settings, file, file === holder ? new Map([...listOf(file), ...requested]) : listOf(file));
      }
      settled(merged, holder, listOf);
      if (settings.indirectAccess === false && needsIndirectAccess(merged))
        merged.set(NEEDED, (merged.get(NEEDED) as bigint) & ~INDIRECT_ACCESS);
      // "Uses nothing" is worth saying. "Can do nothing" and "needs nothing" are not.
      for (const [type, bits] of merged) if (bits === 0n && type > 0xc0000000 && type < 0xc0010000) merged.delete(type);
    },
  };
}
