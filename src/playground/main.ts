// The playground's page: it puts the panels together, and keeps the open lesson and the address in step.

import { h } from '../report/page/dom';
import { hashOf, hashOfPlace, placeIn, sceneIn } from './address';
import { Bench } from './bench';
import { reasonFor } from './downloads';
import { COURSE } from './lesson/course';
import { isOnDisk, lessonAt, shelve } from './lesson/shelf';
import { LessonLinks, LessonPanel } from './lesson-panel';
import { dismiss, notice, tell } from './notice';
import { ResultPanel } from './result-panel';
import { SavedWork } from './saved-work';
import { type Frame, Session } from './session';

/** Milliseconds. Browsers limit how often a page may change its address. */
const ADDRESS_PAUSE = 400;
/** The state of an entry of the history whose address this browser wrote for its own work. */
const OWN = 'own work';

let session: Session | undefined;
let openings = 0;
let addressTimer: number | undefined;

/** A site that was made for one link names it in the page. */
const ownLink = document.body.dataset.lesson;
const links = new LessonLinks(ownLink);
const frame: Frame = {
  lessonPanel: new LessonPanel(),
  bench: new Bench({
    edited: () => session?.edited(),
    go: (step) => session?.go(step),
    addScript: (name) => session?.addScript(name),
    removeFile: (name) => session?.removeFile(name),
    startOver: () => session?.startOver(),
  }),
  result: new ResultPanel((pane) => session?.show(pane)),
  saved: new SavedWork(),
  ownFiles: new Map(),
  changed() {
    links.show(currentPlace(), frame.saved.solved);
    clearTimeout(addressTimer);
    // Work that is too large for an address is still saved.
    addressTimer = window.setTimeout(() => writeAddress().catch(() => undefined), ADDRESS_PAUSE);
  },
};
const panels = h('main', { 'aria-busy': 'true' }, frame.lessonPanel.element, frame.bench.element, frame.result.element);

const currentPlace = (): string => placeIn(location.hash) || ownLink || COURSE[0][0];

async function writeAddress(): Promise<void> {
  const [writing, was] = [session, location.hash];
  if (writing?.place !== currentPlace()) return;
  const { scene, place, borrowed } = writing;
  const hash =
    Object.values(scene).some((it) => it !== undefined) || borrowed ? await hashOf(place, scene) : hashOfPlace(place);
  if (session === writing && location.hash === was) history.replaceState(borrowed ? null : OWN, '', hash);
}

async function share(): Promise<void> {
  if (!session) return;
  const { place, scene, work } = session;
  const address = new URL(await hashOf(place, scene), location.href).href;
  const field = h('input', { readonly: true, value: address, 'aria-label': 'Address to share' }) as HTMLInputElement;
  const copied = await navigator.clipboard?.writeText(address).then(
    () => true,
    () => false,
  );
  const lacks = isOnDisk(place)
    ? ' Send the lesson’s files too.'
    : work.own.length > 0
      ? ' Your own objects are not in it.'
      : '';
  tell(`${copied ? 'Copied. ' : ''}This address holds the command line, the scripts and the step.${lacks}`, field);
  field.select();
}

async function openLesson(): Promise<void> {
  const mine = ++openings;
  const [place, { hash }, isOwn] = [currentPlace(), location, history.state === OWN];
  session?.close();
  session = undefined;
  // What is typed before the lesson arrives would be lost.
  frame.bench.element.inert = true;
  panels.ariaBusy = 'true';
  dismiss();
  links.show(place, frame.saved.solved);
  const [lesson, scene] = await Promise.allSettled([lessonAt(place), sceneIn(hash)]);
  if (mine !== openings) return;
  // The server has been started again, for another link.
  if (lesson.status === 'rejected' && ownLink && place !== ownLink && place.startsWith('link/'))
    return location.replace(hashOfPlace(ownLink));
  panels.ariaBusy = null;
  panels.classList.toggle('failed', lesson.status === 'rejected');
  if (lesson.status === 'rejected') return frame.lessonPanel.fail(place, lesson.reason);
  if (scene.status === 'rejected') tell(`The work in this address cannot be opened: ${reasonFor(scene.reason)}.`);
  frame.bench.element.inert = false;
  session = new Session(frame, place, lesson.value);
  session.open(scene.status === 'fulfilled' ? scene.value : undefined, isOwn);
}

function openFiles(files: File[]): void {
  const place = shelve(files, isOnDisk(currentPlace()) && !session);
  if (place === undefined && session) session.addFiles(files);
  else if (place === undefined || place === currentPlace()) openLesson();
  else location.hash = hashOfPlace(place);
}

/** Before the editor hears of it, which would paste the file's bytes. */
function catchFiles(event: DragEvent): void {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  event.stopPropagation();
  document.body.classList.toggle('dropping', event.type === 'dragover');
  if (event.type === 'drop') openFiles([...event.dataTransfer.files]);
}

function catchUp(): void {
  links.show(currentPlace(), frame.saved.solved);
  session?.catchUp();
}

function fileChooser(): HTMLElement {
  const onchange = (): void => {
    openFiles([...input.files!]);
    input.value = '';
  };
  const input = h('input', { type: 'file', multiple: true, 'aria-label': 'Open files', onchange }) as HTMLInputElement;
  return h(
    'label.secondary.chooser',
    { title: 'A lesson with its files, or objects, archives and scripts' },
    'Open…',
    input,
  );
}

for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, catchFiles, true);
addEventListener('hashchange', openLesson);
// A page that waits in the browser's history gets no `storage` events.
for (const type of ['storage', 'pageshow']) addEventListener(type, catchUp);

const onShare = (): Promise<void> => share().catch((thrown) => tell(`This cannot be shared: ${reasonFor(thrown)}.`));
const tools = h('.tools', fileChooser(), h('button.secondary', { onclick: onShare }, 'Share'));
document.body.append(
  h('header.top', h('span.logo', 'tsld'), h('strong', 'Playground'), links.element, tools),
  notice,
  panels,
);
openLesson();
