// Looks inside one input file, or one member of an archive, beside the source that made it. The linker's own readers do
// the looking, so a bad file gets the message that a link would give.

import { Stop } from '../../base/diagnostic';
import { fromUnicode, toUnicode } from '../../base/text';
import { Archive, isArchive, type Member } from '../../elf/archive';
import { isElf } from '../../elf/read-object';
import { refuseKnownKinds, refuseNonScript } from '../../passes/load/wrong-kind';
import { type Child, fill, h } from '../../report/page/dom';
import { baseName, plural } from '../../report/page/format';
import { reasonFor } from '../downloads';
import type { InputFile, TextFile } from '../workspace';
import type { View } from '.';
import { empty } from './empty';
import { insideArchive, membersOf } from './inputs/archive';
import { insideObject } from './inputs/object';

export { default as styles } from './inputs.css';

/** A file, and for a member where its header is. The memo spells it `libm.a@68`. */
type Choice = [file: InputFile, member?: number];

const stemOf = (path: string): string => baseName(path).replace(/\.[^.]*$/, '');

function choiceOf({ files, memo = '' }: View): Choice {
  const [, name, at] = /^(.*)@(\d+)$/s.exec(memo) ?? [];
  const [whole, archive] = [memo, name].map((wanted) => files.find((file) => file.name === wanted));
  return whole ? [whole] : archive ? [archive, Number(at)] : [files[0]];
}

function beside([summary, tables]: [string, Child], sources: TextFile[]): Child {
  const listing = ({ name, text }: TextFile): Node =>
    h('details.source', { open: true }, h('summary', name), h('pre', { tabindex: 0 }, text.trimEnd()));
  return [
    h('p.muted', summary),
    h('.in-beside', sources.length > 0 && h('.in-sources', sources.map(listing)), h('div', tables)),
  ];
}

async function insideFile(path: string, bytes: Uint8Array, sources: TextFile[]): Promise<Child> {
  if (isElf(bytes)) return beside(await insideObject(path, bytes), sources);
  refuseKnownKinds(path, bytes);
  refuseNonScript(path, bytes);
  return empty('This is neither an object nor an archive. As an input, it would be read as a linker script.');
}

async function inside(view: View, [file, at]: Choice, choose: (choice: Choice) => void): Promise<Child> {
  const path = fromUnicode(file.name);
  if (!isArchive(file.bytes)) return insideFile(path, file.bytes, file.sources);
  const archive = new Archive(path, file.bytes);
  const members = membersOf(archive);
  const member = members.find((each) => each.at === at);
  if (member) {
    const name = toUnicode(member.name);
    const back = h('button.link', { onclick: () => choose([file]) }, `‹ ${file.name}`);
    const sources = file.sources.filter((source) => stemOf(source.name) === stemOf(name));
    const content = member.bytes
      ? await insideFile(`${path}(${member.name})`, member.bytes, sources).catch(complaint)
      : empty('A thin archive only names its members. Add the file itself to look inside it.');
    return [h('p.in-trail', back, ' / ', h('code.name', h('b', name))), content];
  }
  const taken = (view.outcome.record?.files ?? []).filter(
    ({ library = '' }) => baseName(library) === baseName(file.name),
  );
  const takenFor = new Map(taken.map(({ name, pulledBy }) => [name, pulledBy?.symbol ?? '']));
  const summary = `${archive.thin ? 'A thin' : 'An'} archive of ${plural(file.bytes.length, 'byte')}. Choose a member to look inside it.`;
  return [h('p.muted', summary), insideArchive(archive, takenFor, ({ at }: Member) => choose([file, at]))];
}

function complaint(thrown: unknown): Node {
  const diagnostic = thrown instanceof Stop ? thrown.diagnostic : undefined;
  const lines = diagnostic
    ? [diagnostic, ...diagnostic.notes].map(({ text }) => toUnicode(text))
    : [`This file cannot be shown: ${reasonFor(thrown)}.`];
  return h(
    '.message.error',
    { role: 'alert' },
    lines.map((line) => h('span', line)),
  );
}

export async function draw(view: View): Promise<Child> {
  const { files } = view;
  if (files.length === 0) return empty('There is no input file.');
  const box = h('.in-file', { tabindex: -1 });
  const buttons = files.map((file) => h('button', { onclick: () => choose([file]) }, file.name));
  let latest: Choice;
  async function show(choice: Choice): Promise<void> {
    latest = choice;
    for (const [i, button] of buttons.entries()) button.ariaPressed = `${files[i] === choice[0]}`;
    box.ariaBusy = 'true';
    const content = await inside(view, choice, choose).catch(complaint);
    if (choice !== latest) return;
    const hadFocus = box.contains(document.activeElement);
    fill(box, content).ariaBusy = null;
    if (!hadFocus) return;
    box.focus({ preventScroll: true });
    box.closest('.pane')?.scrollTo(0, 0);
  }
  function choose(choice: Choice): void {
    const [{ name }, at] = choice;
    view.remember(at === undefined ? name : `${name}@${at}`);
    show(choice);
  }
  await show(choiceOf(view));
  return [h('.in-files', { role: 'group', 'aria-label': 'Input files' }, buttons), box];
}
