// The left-hand panel, with the lesson's text and task, and the row of lessons at the top of the page.

import { type Child, fill, h, prose } from '../report/page/dom';
import { plural } from '../report/page/format';
import { hashOfPlace } from './address';
import { reasonFor } from './downloads';
import { COURSE, SANDBOX } from './lesson/course';
import { faultsOf } from './lesson/judge';
import type { Goal, Lesson } from './lesson/lesson';
import { isBuiltIn, placeAfter } from './lesson/shelf';
import { action } from './notice';

/** Code of up to this many characters stays on one line. */
const SHORT_CODE = 30;

function paragraph(text: string): Node {
  const element = h('p', prose(text));
  for (const code of element.children) code.classList.toggle('tight', code.textContent!.length <= SHORT_CODE);
  return element;
}

/** The links are made once, so that the one which was chosen keeps the focus. */
export class LessonLinks {
  readonly element = h('nav.lessons', { 'aria-label': 'Lessons' });
  private readonly rows: { id: string; title: string; link: HTMLElement }[] = [];

  /** `ownLink` is the place of the link that the site was made for. */
  constructor(ownLink: string | undefined) {
    const add = (id: string, title: string, selector: string, label: string): void => {
      const link = this.element.appendChild(h(selector, { href: hashOfPlace(id) }, label));
      this.rows.push({ id, title, link });
    };
    for (const [i, [id, title]] of COURSE.entries()) add(id, title, 'a', `${i + 1}`);
    add(SANDBOX, 'Sandbox', 'a.named', 'Sandbox');
    if (ownLink) add(ownLink, 'Your link', 'a.named', 'Your link');
  }

  show(place: string, solved: string[]): void {
    for (const { id, title, link } of this.rows) {
      link.title = link.ariaLabel = title + (link.classList.toggle('done', solved.includes(id)) ? ' (solved)' : '');
      link.ariaCurrent = id === place ? 'page' : null;
    }
  }
}

function eyebrowOf(place: string): string {
  const index = COURSE.findIndex(([id]) => id === place);
  return index >= 0 ? `Lesson ${index + 1} of ${COURSE.length}` : place === SANDBOX ? 'Sandbox' : '';
}

/** For the teacher who is writing it. */
function tester(lesson: Lesson): Child {
  const verdict = h('.verdict', { role: 'status' });
  const sound = `The start is unsolved, the solution passes, and it tells ${plural(lesson.wrong.length, 'wrong answer')} apart.`;
  const onclick = async (): Promise<void> => {
    const faults = await faultsOf(lesson).catch((thrown) => [reasonFor(thrown)]);
    fill(verdict, faults.length === 0 ? h('p', sound) : faults.map((fault) => h('p.bad', fault)));
  };
  return [h('button.secondary', { onclick }, 'Test this lesson'), verdict];
}

const goalItem = ({ text }: Goal, met: boolean): Node =>
  h(
    met ? 'li.met' : 'li',
    h('span.tick', { role: 'img', 'aria-label': met ? 'done' : 'to do' }, met && '✓'),
    paragraph(text),
  );

export class LessonPanel {
  private readonly text = h('article');
  private readonly goals = h('div', { 'aria-live': 'polite' });
  private readonly help = h('.help');
  private readonly task = h('.task', { hidden: true }, h('h2.eyebrow', 'Your task'), this.goals, this.help);
  readonly element = h('section.panel.lesson', this.text, this.task);
  private shownGoals = '';

  open(place: string, lesson: Lesson, solve: () => void): void {
    this.write(eyebrowOf(place), lesson.title, lesson.text.map(paragraph));
    this.task.hidden = lesson.goals.length === 0;
    const solution = lesson.solution && h('button.secondary', { onclick: solve }, 'Show a solution');
    const hint = lesson.hint && paragraph(lesson.hint);
    fill(this.help, h('details', h('summary', 'Hint'), hint, solution, !isBuiltIn(place) && tester(lesson)));
    this.shownGoals = '';
    this.showGoals(
      place,
      lesson,
      lesson.goals.map(() => false),
    );
  }

  fail(place: string, thrown: unknown): void {
    const sentence = reasonFor(thrown)
      .replace(/^[a-z]/, (first) => first.toUpperCase())
      .replace(/[^.?]$/, '$&.');
    const why = h('p.bad', { role: 'alert' }, prose(sentence));
    const again = h(
      'p',
      action('Try again', () => location.reload()),
    );
    this.write('', 'This lesson cannot be opened', [h('p', h('code', place)), why, again]);
    this.task.hidden = true;
  }

  /** Only a change is drawn, since a screen reader says it and “Next” may have the focus. */
  showGoals(place: string, lesson: Lesson, met: boolean[]): void {
    if (this.shownGoals === `${met}`) return;
    this.shownGoals = `${met}`;
    const next = placeAfter(place, lesson);
    fill(
      this.goals,
      h(
        'ul.goals',
        lesson.goals.map((goal, i) => goalItem(goal, met[i])),
      ),
      met.every(Boolean) &&
        h('.solved', h('b', 'Solved'), next && h('a.primary', { href: hashOfPlace(next) }, 'Next →')),
    );
  }

  private write(eyebrow: string, title: string, body: Child): void {
    const hadFocus = this.element.contains(document.activeElement);
    const heading = h('h1', { tabindex: -1 }, title);
    document.title = `${title}: tsld playground`;
    fill(this.text, eyebrow && h('p.eyebrow', eyebrow), heading, body).scrollTop = 0;
    if (hadFocus) heading.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}
