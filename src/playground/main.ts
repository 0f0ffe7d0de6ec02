// The playground's frame and its state. Every edit links again, with the real linker, and every pane
// is drawn from the record of that link.

import type { LinkRecord } from '../explain/record';
import { type Child, fill, h, prose } from '../report/page/dom';
import { plural } from '../report/page/format';
import { messageList } from '../report/page/messages';
import { createEditor } from './editor';
import { layoutPane } from './layout-pane';
import { goalList, goalsMet, lessonLinks, lessonText } from './lesson-pane';
import { LESSONS } from './lessons';
import { solutionOf } from './lessons/lesson';
import { bytePane, filePane, symbolPane } from './panes';
import { relocationPane } from './relocation-pane';
import { SavedWork } from './saved-work';
import { createStepper } from './stepper';
import { walkOf } from './timeline';
import { type Draft, filesOf, type InputFile, linkDraft, type Outcome, SCRIPT_NAME } from './workspace';

/** Milliseconds from the last key to the link. */
const PAUSE = 200;
const PANES = ['Layout', 'Relocations', 'Symbols', 'Bytes', 'Files'] as const;

const saved = new SavedWork();
/** By lesson. They last as long as the page. */
const ownFiles = new Map<string, InputFile[]>();
const chosenRelocation: { index?: number } = {};
let lesson = LESSONS[0];
let lessonFiles: Promise<InputFile[]>;
let files: InputFile[] = [];
let outcome: Outcome | undefined;
/** The outcome's record with only the steps that are walked through, and how many of those have run. */
let walk: LinkRecord | undefined;
let position: number | undefined;
let pane: (typeof PANES)[number] = 'Layout';
let timer: number | undefined;
let linkCount = 0;

const links = h('nav.lessons', { 'aria-label': 'Lessons' });
const text = h('article');
const goals = h('div', { 'aria-live': 'polite' });
const help = h('.help');
const task = h('.task', h('h2.eyebrow', 'Your task'), goals, help);
const command = h('input', {
  'aria-label': 'Command line',
  spellcheck: 'false',
  autocapitalize: 'off',
  oninput: edited,
}) as HTMLInputElement;
const editorBox = h('.editor');
const status = h('span.status', { role: 'status' });
const messages = h('.messages');
const tabs = h('nav.tabs', { 'aria-label': 'Views of the result' });
const paneBox = h('.pane');
const downloads = h('.downloads');
const editor = createEditor(editorBox, edited, goToOffset);
const stepper = createStepper(go);

function go(to: number | undefined): void {
  position = to;
  pane = 'Layout';
  drawStep();
  editor.revealStep();
  const marker = paneBox.querySelector<HTMLElement>('.dot');
  if (marker) paneBox.scrollTop = marker.offsetTop - paneBox.clientHeight * 0.75;
}

/** Goes to the last statement that starts before `offset`. */
function goToOffset(offset: number): void {
  const { steps = [], scripts = [] } = walk ?? {};
  const index = steps.findLastIndex(
    ({ span }) => span && scripts[span.script].path === SCRIPT_NAME && span.start < offset,
  );
  if (index >= 0) go(index + 1);
}

function paneContent(): Child {
  const record = outcome?.record;
  if (pane === 'Files' || files.length === 0) return filePane(files, record, addFiles);
  if (!record) return outcome && h('p.empty', 'The link stopped before it had a layout.');
  if (pane === 'Layout') return layoutPane(walk!, position ?? walk!.steps.length);
  if (pane === 'Relocations') return relocationPane(record, outcome!.contents, chosenRelocation);
  return pane === 'Symbols' ? symbolPane(record) : bytePane(record, outcome!.contents);
}

function drawPane(): void {
  for (const tab of tabs.children) tab.ariaCurrent = tab.textContent === pane ? 'true' : null;
  const { scrollTop } = paneBox;
  fill(paneBox, paneContent()).scrollTop = scrollTop;
}

function drawStep(): void {
  const diagnostics = outcome?.diagnostics ?? [];
  const span = position === undefined ? undefined : walk?.steps[position - 1]?.span;
  const errorLines = diagnostics.flatMap(({ severity, place }) =>
    severity === 'error' && place?.file === SCRIPT_NAME && place.line ? [place.line] : [],
  );
  editor.mark(span && walk!.scripts[span.script].path === SCRIPT_NAME ? span : undefined, errorLines);
  stepper.show(walk, position, lesson.remarks ?? {});
  drawPane();
}

function download(name: string, content: Uint8Array | string): void {
  const href = URL.createObjectURL(new Blob([content as BlobPart]));
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function drawOutcome(): void {
  const { elf, record, diagnostics = [], stdout } = outcome ?? {};
  walk = record && walkOf(record);
  const met = goalsMet(lesson, outcome);
  if (met.length > 0 && met.every(Boolean)) saved.keepSolved(lesson.id);
  fill(links, lessonLinks(lesson, saved.solved));
  fill(goals, goalList(lesson, met));

  const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
  status.textContent = !outcome ? '' : elf ? 'Linked' : plural(errors, 'error');
  status.classList.toggle('bad', !elf);
  fill(messages, messageList(diagnostics), stdout && h('pre', stdout));

  const report = async (): Promise<void> => download('report.html', (await import('../report')).renderReport(record!));
  fill(
    downloads,
    elf && h('button.quiet', { onclick: () => download('a.out', elf) }, '↓ ELF file'),
    record && h('button.quiet', { onclick: report }, '↓ Report'),
  );
  drawStep();
}

async function relink(): Promise<void> {
  const mine = ++linkCount;
  const draft = { command: command.value, script: editor.text };
  let inputs: InputFile[] = [];
  let result: Outcome | undefined;
  try {
    inputs = [...(await lessonFiles), ...(ownFiles.get(lesson.id) ?? [])];
    if (inputs.length > 0) result = await linkDraft(draft, inputs);
  } catch (error) {
    const text = `the playground could not link: ${(error as Error).message}`;
    result = {
      contents: new Map(),
      stdout: '',
      diagnostics: [{ severity: 'error', id: 'playground', text, notes: [] }],
    };
  }
  if (mine !== linkCount) return;
  [files, outcome] = [inputs, result];
  drawOutcome();
}

function edited(): void {
  saved.keepDraft(lesson.id, { command: command.value, script: editor.text });
  relinkSoon();
}

function relinkSoon(): void {
  position = undefined;
  clearTimeout(timer);
  timer = window.setTimeout(relink, PAUSE);
}

function setDraft(draft: Draft): void {
  command.value = draft.command;
  editor.replace(draft.script);
  edited();
}

async function addFiles(added: File[]): Promise<void> {
  for (const file of added) {
    const { name } = file;
    // A folder cannot be read. The link then says that its name is not found.
    const content = await file.arrayBuffer().catch(() => undefined);
    if (content && /\.lds?$/.test(name)) {
      editor.replace(new TextDecoder().decode(content));
      continue;
    }
    const others = (ownFiles.get(lesson.id) ?? []).filter((other) => other.name !== name);
    if (content) ownFiles.set(lesson.id, [...others, { name, bytes: new Uint8Array(content), sources: [] }]);
    const word = name.replace(/[\s'"\\]/g, '\\$&').replace(/^[-@]/, './$&');
    if (!` ${command.value} `.includes(` ${word} `)) command.value += ` ${word}`;
  }
  edited();
}

function showDraft(draft: Draft): void {
  command.value = draft.command;
  editor.load(draft.script);
}

/** Shows what another tab has saved. Otherwise the next key here would save older text over it. */
function catchUp(): void {
  fill(links, lessonLinks(lesson, saved.solved));
  const draft = saved.draftOf(lesson.id);
  if (!draft || (draft.command === command.value && draft.script === editor.text)) return;
  showDraft(draft);
  relinkSoon();
}

function openLesson(): void {
  lesson = LESSONS.find(({ id }) => location.hash === `#${id}`) ?? LESSONS[0];
  lessonFiles = filesOf(lesson);
  outcome = position = undefined;
  pane = lesson.pane ?? 'Layout';
  chosenRelocation.index = undefined;
  showDraft(saved.draftOf(lesson.id) ?? lesson);
  document.title = `${lesson.title}: tsld playground`;
  fill(text, lessonText(lesson));
  task.hidden = lesson.goals.length === 0;
  const solve = h('button.secondary', { onclick: () => setDraft(solutionOf(lesson)) }, 'Show a solution');
  fill(help, h('details', h('summary', 'Hint'), h('p', prose(lesson.hint ?? '')), solve));
  scrollTo(0, 0);
  drawOutcome();
  relink();
}

function choosePane(name: typeof pane): void {
  pane = name;
  paneBox.scrollTop = 0;
  drawPane();
}

/** Before the editor hears of it, which would paste the file's bytes. */
function catchFiles(event: DragEvent): void {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  event.stopPropagation();
  document.body.classList.toggle('dropping', event.type === 'dragover');
  if (event.type === 'drop') addFiles([...event.dataTransfer.files]);
}

for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, catchFiles, true);
addEventListener('hashchange', openLesson);
// A page that waits in the browser's history gets no `storage` events.
for (const type of ['storage', 'pageshow']) addEventListener(type, catchUp);

fill(
  tabs,
  PANES.map((name) => h('button', { onclick: () => choosePane(name) }, name)),
);
const startOver = h('button.quiet', { onclick: () => setDraft(lesson) }, 'Start over');
document.body.append(
  h('header.top', h('span.logo', 'tsld'), h('strong', 'Linker playground'), links),
  h(
    'main',
    h('section.panel.lesson', text, task),
    h(
      'section.panel.bench',
      h('label.command', h('code.muted', '$ tsld'), command),
      h('.bench-head', h('code', SCRIPT_NAME), status, startOver),
      editorBox,
      messages,
      stepper.element,
    ),
    h('section.panel.result', tabs, paneBox, downloads),
  ),
);
openLesson();
