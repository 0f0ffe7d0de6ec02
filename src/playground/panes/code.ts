// The program's instructions, routine by routine, with what the linker changed and what it wrote itself.

import { type Child, fill, h, paged } from '../../report/page/dom';
import { fileName, plural } from '../../report/page/format';
import type { Listing, Passage } from '../code/listing';
import type { Routine } from '../code/program';
import type { View } from '.';
import own from './code.css';
import { empty, noLayout } from './empty';
import { listingOf, listingStyles, passageRows, programOf, shortAddress } from './listing';

export const styles = listingStyles + own;

/** Routines start open until they come to this many bytes. */
const OPEN_BYTES = 512;
const PAGE = 100;

function body(listing: Listing, routine: Routine, chosen: bigint | undefined, view: View): Child {
  const passages = listing.passagesOf(routine);
  const here = chosen === undefined ? -1 : passages.findLastIndex(({ address }) => address <= chosen);
  const draw = (passage: Passage): Node =>
    h('div', { 'data-here': passage === passages[here] }, passageRows(passage, view));
  const list = h('.asm');
  return [list, paged(list, passages, draw, here + PAGE)];
}

function routineBox(listing: Listing, routine: Routine, open: boolean, chosen: bigint | undefined, view: View): Node {
  const { name, address, bytes, input, generated } = routine;
  const { inputs, files } = listing.program.record;
  const content = h('div');
  const ontoggle = (): void => {
    if (box.open && !content.hasChildNodes()) fill(content, body(listing, routine, chosen, view));
  };
  const origin = generated
    ? h('span.routine-made', 'made by the linker')
    : h('span.muted', `${fileName(files[inputs[input].file])} · ${plural(bytes.length, 'byte')}`);
  const box = h(
    'details.routine',
    { open, ontoggle },
    h(
      'summary.entry',
      { onclick: () => view.remember(box.open ? undefined : `0x${address.toString(16)}`) },
      h('code.muted', shortAddress(address)),
      h('code', h('b', name)),
      origin,
    ),
    content,
  ) as HTMLDetailsElement;
  ontoggle();
  return box;
}

/** The memo is an address to show. */
export async function draw(view: View): Promise<Child> {
  if (!view.outcome.record) return noLayout();
  const program = await programOf(view);
  if (!program) return empty('The link stopped before it wrote any code.');
  const { routines, record } = program;
  if (routines.length === 0) return empty('This link has no code.');
  const listing = await listingOf(program);
  const chosen = /^0x[\da-f]+$/.test(view.memo ?? '') ? BigInt(view.memo!) : undefined;
  const home = chosen === undefined ? undefined : program.routineAt(chosen);

  let total = 0;
  const item = (routine: Routine): Node => {
    total += routine.bytes.length;
    return routineBox(
      listing,
      routine,
      routine === home || total <= OPEN_BYTES,
      routine === home ? chosen : undefined,
      view,
    );
  };
  const list = h('div');
  const lead = record.unrelocated
    ? ['The linker changed the ', h('span.code-key', 'marked'), ' lines. Above each is what the object had.']
    : 'This link has too many relocations to show the code before them.';
  return [h('p.muted.code-lead', lead), list, paged(list, routines, item, routines.indexOf(home!) + PAGE)];
}
