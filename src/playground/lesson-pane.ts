// The lesson's text and task, and the row of lessons at the top of the page.

import { type Child, h, prose } from '../report/page/dom';
import { LESSONS } from './lessons';
import { type Lesson, Result } from './lessons/lesson';
import type { Outcome } from './workspace';

const hasTask = (lesson: Lesson): boolean => lesson.goals.length > 0;

/** A link that failed meets none. */
export function goalsMet({ goals }: Lesson, outcome: Outcome | undefined): boolean[] {
  const result = outcome?.elf && outcome.record && new Result(outcome.record, outcome.contents);
  return goals.map((goal) => result !== undefined && goal.isMet(result));
}

export function lessonLinks(current: Lesson, solved: string[]): Child {
  return LESSONS.map((lesson, i) => {
    const done = solved.includes(lesson.id);
    const label = lesson.title + (done ? ' (solved)' : '');
    const attributes = {
      href: `#${lesson.id}`,
      title: label,
      'aria-label': label,
      'aria-current': lesson === current && 'page',
    };
    return h(done ? 'a.done' : 'a', attributes, hasTask(lesson) ? `${i + 1}` : 'Sandbox');
  });
}

export function lessonText(lesson: Lesson): Child {
  const place = hasTask(lesson)
    ? `Lesson ${LESSONS.indexOf(lesson) + 1} of ${LESSONS.filter(hasTask).length}`
    : 'Sandbox';
  return [h('p.eyebrow', place), h('h1', lesson.title), lesson.text.map((paragraph) => h('p', prose(paragraph)))];
}

export function goalList(lesson: Lesson, met: boolean[]): Child {
  const next = LESSONS[LESSONS.indexOf(lesson) + 1];
  const goal = ({ text }: Lesson['goals'][0], i: number): Node =>
    h(
      met[i] ? 'li.met' : 'li',
      h('span.tick', { role: 'img', 'aria-label': met[i] ? 'done' : 'to do' }, met[i] && '✓'),
      h('p', prose(text)),
    );
  return [
    h('ul.goals', lesson.goals.map(goal)),
    hasTask(lesson) &&
      met.every(Boolean) &&
      h('.solved', h('b', 'Solved'), h('a.primary', { href: `#${next.id}` }, 'Next →')),
  ];
}
