// The parts of the details panel that answer "who needs this?": the chain from a root, the references in both
// directions, and what taking it out would save.

import {
  chainTo,
  describeSaving,
  type Hop,
  type Reference,
  ROOTS,
  referentsOf,
  referrersOf,
  type Saving,
  savingWithout,
  shownName,
  shownReferences,
  type Thing,
} from '../../explain/answers';
import { type Child, fill, h, paged, prose } from './dom';
import { count, symbolName } from './format';
import { contentTable, LARGEST_FIRST } from './lists';
import { indexesOf, inputLink, linkTo, type Model, shortSource } from './model';

/** How much of a list the panel starts with. */
export const FEW = 8;

const DROPPED = {
  unused: 'Nothing that stays refers to it, so `--gc-sections` removed it.',
  discarded: 'The script’s `/DISCARD/` or an option threw it away.',
  duplicate: 'Another file has the same group of sections, and only the first is kept.',
  merged: 'Its contents were merged with equal ones in another section.',
};

export const part = (title: string, ...content: Child[]): Child => h('section.part', h('h3', title), content);

const objectOf = (model: Model, input: number): Child => linkTo(model, 'files', model.record.inputs[input].file);

/** The function or variable that makes a reference, and the one that it names. */
const maker = (model: Model, { within, from }: Reference): Child =>
  linkTo(model, 'symbols', within) ?? inputLink(model, from);
const target = (model: Model, { symbol, to, external }: Reference): Child =>
  linkTo(model, 'symbols', symbol) ?? (to === undefined ? h('code', external) : inputLink(model, to));

/** From a root down to a symbol or an input section. `input` is the section that it is or lies in. */
export function whyKept(model: Model, thing: Thing, input: number): Child {
  const { inputs, gcSections } = model.record;
  const { dropped, unreachable } = inputs[input];
  if (dropped) return part('Why it is left out', h('p', prose(DROPPED[dropped])));
  if (unreachable) {
    const cure = gcSections ? '' : ' It stays because the link has no `--gc-sections`.';
    return part('Why it is there', h('p', prose(`No chain of references leads to it from a root.${cure}`)));
  }
  const chain = chainTo(model.index, thing);
  if (!chain) return undefined;
  const { root, hops, sharedWith } = chain;
  const asked = linkTo(model, thing.list, thing.index);
  const sharing = (name: Child, remark: string): Node =>
    h('li.shared', h('span.muted', 'which shares a section with '), name, h('small.muted', remark));

  // A record without references has only the name.
  const symbolCalled = (input: number, name: string | undefined): number | undefined =>
    model.index.symbolsIn(input).find((i) => symbolName(model.record.symbols[i]) === name);

  function items({ input, reference, name }: Hop, i: number): Node[] {
    const next = hops[i + 1];
    const where = h('small', objectOf(model, input));
    const passenger =
      next?.sharedWith !== undefined && sharing(maker(model, next.reference!), 'it stays only for that');
    let item: Node;
    if (i === 0) {
      const own = next ? (next.sharedWith ?? next.reference?.within) : sharedWith;
      const first = linkTo(model, 'symbols', own) ?? (next ? inputLink(model, input) : asked);
      item = h('li', first, h('span.muted', ' stays because ', prose(ROOTS[root])), where);
    } else {
      const named = linkTo(model, 'symbols', reference?.symbol ?? symbolCalled(input, name)) ?? inputLink(model, input);
      if (reference?.source) where.append(h('span.muted', 'used at ', shortSource(reference.source)));
      item = h('li', h('span.muted', 'which needs '), named, where);
    }
    const [entered, leaves] = [reference?.symbol, next?.reference?.within];
    if (passenger) return [item, passenger];
    // Within one section a call needs no relocation, so the function that goes on may not be the one that was named.
    const isOther = entered !== undefined && leaves !== undefined && !model.index.aliasesOf(entered).includes(leaves);
    return isOther
      ? [item, h('li', h('span.muted', 'whose section holds '), linkTo(model, 'symbols', leaves))]
      : [item];
  }

  const list = h('ol.chain');
  const draw = (i: number): Node => {
    const last = i === hops.length - 1 && sharedWith !== undefined && sharing(asked, 'it stays only for that');
    const fragment = new DocumentFragment();
    fragment.append(...items(hops[i], i), ...(last ? [last] : []));
    return fragment;
  };
  return part('Why it is there', list, paged(list, [...hops.keys()], draw, 30));
}

export function whyLinked(model: Model, index: number): Child {
  const { files } = model.record;
  if (!files[index].pulledBy) return undefined;
  const chain = new Set([index]);
  for (const at of chain) chain.add(files[at].pulledBy?.file ?? at);
  const item = (at: number): Node => {
    const symbol = files[at].pulledBy?.symbol;
    const why = symbol ? [' is pulled in for ', h('code', shownName(model.index, symbol))] : ' is an input';
    return h('li', linkTo(model, 'files', at), why);
  };
  const list = h('ol.chain');
  return part('Why its object is linked', list, paged(list, [...chain].reverse(), item, 30));
}

/** A saving takes a walk of the whole program, so that of a reference is worked out when it is asked for. */
function whatIf(model: Model, reference: Reference): Child {
  const answer = h('p.answer', { hidden: true, role: 'status' });
  function toggle(): void {
    answer.hidden = !answer.hidden;
    button.setAttribute('aria-expanded', String(!answer.hidden));
    const saving = !answer.hidden && savingWithout(model.index, reference);
    fill(answer, saving && prose(describeSaving(model.index, saving)));
  }
  const title = 'What taking out this reference would save';
  const button = h('button.quiet', { onclick: toggle, title, 'aria-expanded': 'false' }, 'Without it?');
  return [button, answer];
}

function referenceList(model: Model, title: string, references: Reference[], side: 'from' | 'to'): Child {
  if (references.length === 0) return undefined;
  const item = (reference: Reference): Node => {
    const { kind, source, [side]: input } = reference;
    const name = side === 'from' ? maker(model, reference) : target(model, reference);
    const isGone = input !== undefined && model.record.inputs[input].dropped;
    const isRemovable = kind !== 'veneer' && reference.to !== undefined && !isGone;
    return h(
      'li',
      h(
        'div',
        isGone ? h('span.left-out', name) : name,
        kind !== 'plain' && kind !== 'place' && h('span.badge', kind),
        reference.external && h('span.badge', 'undefined'),
        h('small', input !== undefined && objectOf(model, input), shortSource(source)),
      ),
      isRemovable && whatIf(model, reference),
    );
  };
  const list = h(`ul.references.${side}`);
  return part(`${title} (${count(references.length)})`, list, paged(list, references, item, FEW));
}

export const referrers = (model: Model, thing: Thing): Child =>
  referenceList(
    model,
    'What refers to it',
    shownReferences(model.index, referrersOf(model.index, thing), thing),
    'from',
  );

export const referents = (model: Model, thing: Thing): Child =>
  referenceList(model, 'What it refers to', shownReferences(model.index, referentsOf(model.index, thing), thing), 'to');

/** A record without references has no `saving`, and tells only what is reached through the input section alone. */
export function whatWouldLeave(model: Model, saving: Saving | undefined, input?: number): Child {
  const { inputs } = model.record;
  const leaving = saving?.inputs ?? indexesOf(inputs, ({ dominator }) => input !== undefined && dominator === input);
  const sized = leaving.filter((i) => inputs[i].size > 0);
  const list = sized.length > 0 && contentTable(model, sized, { ...LARGEST_FIRST, rows: FEW });
  if (!saving) return list && part('What would leave with it', list);
  return part('What taking it out would save', h('p', prose(describeSaving(model.index, saving))), list);
}
