// Whether a link meets a lesson's goals, and whether the goals themselves are any good.

import { linkDraft, type Outcome } from '../workspace';
import { holds } from './checks';
import type { Goal, Lesson } from './lesson';

async function meets({ checks, linkMayFail }: Goal, outcome: Outcome): Promise<boolean> {
  // `--noinhibit-exec` writes a file in spite of errors.
  const failed = !outcome.elf || outcome.diagnostics.some(({ severity }) => severity === 'error');
  if (failed && !linkMayFail) return false;
  for (const check of checks) if (!(await holds(check, outcome))) return false;
  return true;
}

export const goalsMet = ({ goals }: Lesson, outcome: Outcome): Promise<boolean[]> =>
  Promise.all(goals.map((goal) => meets(goal, outcome)));

const goalList = (numbers: number[]): string =>
  numbers.length === 0 ? 'no goal' : `goal ${numbers.toSorted((a, b) => a - b).join(' and ')}`;

/** Links the start, the solution and each wrong answer, and gives a sentence for each that is not judged as it should be. */
export async function faultsOf(lesson: Lesson): Promise<string[]> {
  const attempt = async (draft: Lesson['start']): Promise<{ misses: number[]; told: string }> => {
    const outcome = await linkDraft(draft, lesson.files, lesson.folder);
    const misses = (await goalsMet(lesson, outcome)).flatMap((met, i) => (met ? [] : i + 1));
    const error = outcome.diagnostics.find(({ severity }) => severity === 'error');
    return { misses, told: `misses ${goalList(misses)}${error ? ` (${error.text})` : ''}` };
  };
  const faults: string[] = [];
  if ((await attempt(lesson.start)).misses.length === 0) faults.push('The lesson is solved from the start.');
  const solution = lesson.solution && (await attempt(lesson.solution));
  if (!solution) faults.push('The lesson has no solution.');
  else if (solution.misses.length > 0) faults.push(`The solution ${solution.told}.`);
  for (const { why, draft, misses } of lesson.wrong) {
    const found = await attempt(draft);
    if (found.misses.length === 0 || goalList(found.misses) !== goalList(misses))
      faults.push(
        `The wrong answer “${why}” ${found.told}, and should miss ${misses.length > 0 ? goalList(misses) : 'one'}.`,
      );
  }
  return faults;
}
