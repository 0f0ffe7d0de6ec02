// The relocations, and for the chosen one its formula with the numbers, and the bits and the instruction before and after.

import { stepsOf } from '../../explain/answers/relocations';
import { compareAddresses } from '../../explain/extents';
import { signedHex } from '../../explain/formulas';
import type { LinkRecord, RecordRelocation } from '../../explain/record';
import { type Child, facts, fill, h, paged, prose } from '../../report/page/dom';
import { address, fileName } from '../../report/page/format';
import type { Passage } from '../code/listing';
import type { View } from '.';
import { empty, noLayout } from './empty';
import { later, listingOf, listingStyles, passageRows, programOf } from './listing';
import own from './relocations.css';

export const styles = listingStyles + own;

const MOST_OF_DETOUR = 16;

type Contents = ReadonlyMap<string, Uint8Array>;

const isThumb = (type: string): boolean => type.includes('_THM_');

/** The place as the processor reads it, most significant byte first. A Thumb instruction is two halfwords. */
function digitsOf(bytes: string, { type, doubleword }: RecordRelocation, littleEndian: boolean): string[] {
  const units = bytes.match(doubleword ? /.+/g : isThumb(type) ? /.{1,4}/g : /.{1,8}/g) ?? [];
  return units.flatMap((unit) => (littleEndian ? unit.match(/../g)!.reverse() : unit.match(/../g)!));
}

function bitRow(label: string, digits: string[], others: string[]): Node {
  const byte = (pair: string, i: number): Node => {
    const changed = Number.parseInt(pair, 16) ^ Number.parseInt(others[i], 16);
    const bits = [...Number.parseInt(pair, 16).toString(2).padStart(8, '0')];
    return h(
      'span.byte',
      bits.map((bit, n) => h(changed & (0x80 >> n) ? 'mark' : 'span', bit)),
    );
  };
  return h(
    `.bit-row.${label.toLowerCase()}`,
    h('span.muted', label),
    h('code.muted', digits.join('')),
    h('code.bits', digits.map(byte)),
  );
}

/** Before and after. A place that is half of a 32-bit instruction gets the other half around it. */
function instructionAt(
  record: LinkRecord,
  contents: Contents,
  { input, P, type, before, after }: RecordRelocation,
): string[] {
  const section = record.sections[record.inputs[input].section!];
  const offset = Number(BigInt(P) - BigInt(section.address));
  const other = contents.get(section.name)?.subarray(offset ^ 2, (offset ^ 2) + 2);
  if (before.length !== 4 || offset % 2 !== 0 || !section.executable || isThumb(type) || other?.length !== 2)
    return [before, after];
  const rest = [...other].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  return [before, after].map((half) => (offset & 2 ? rest + half : half + rest));
}

const line = (text: string, remark?: string): Child => [h('code', text), remark && h('span.muted', `  ${remark}`)];

function sum(record: LinkRecord, relocation: RecordRelocation): Child {
  const { letters = [], part, range, unresolved } = relocation;
  const [formula, ...steps] = stepsOf(record, relocation);
  const step = (text: string, i: number): Child => ['\n= ', i === steps.length - 1 ? h('b', text) : text];
  return [
    h(
      'dl.letters',
      letters.map(({ letter, value, meaning }) => [
        h('dt', h('code', letter)),
        h('dd', value ? h('code', value) : h('span.muted', 'none')),
        h('dd.muted', prose(meaning)),
      ]),
    ),
    h('pre.formula', `  ${formula}`, steps.map(step)),
    unresolved !== 'undefined' &&
      facts({
        Kept: part && line(signedHex(part.value), part.text),
        Range: range && line(`${signedHex(range[0])} to ${signedHex(range[1])}`),
      }),
  ];
}

/** The instruction before and after, and the code that the linker made for it to go to. */
async function instructions(view: View, { input, P, S }: RecordRelocation): Promise<Child> {
  const program = await programOf(view);
  const place = BigInt(P);
  const routine = program?.routines.findLast((each) => each.input === input && each.address <= place);
  if (!program || !routine) return undefined;
  const listing = await listingOf(program);
  const passage = listing.passagesOf(routine).findLast(({ address }) => address <= place)!;
  const detour = program.routineAt(passage.lines.at(-1)?.leadsTo ?? BigInt(S));
  const rows = (passages: Passage[]): Node =>
    h(
      '.asm',
      passages.map((each) => passageRows(each, view)),
    );
  return [
    rows([passage]),
    detour?.generated && [
      h('p.muted', prose(`It leads to \`${detour.name}\`, which the linker made:`)),
      rows(listing.passagesOf(detour).slice(0, MOST_OF_DETOUR)),
    ],
  ];
}

function working(view: View, record: LinkRecord, relocation: RecordRelocation): Child {
  const { formula, input, offset, unresolved, symbol } = relocation;
  const [before, after] = instructionAt(record, view.outcome.contents, relocation).map((bytes) =>
    digitsOf(bytes, relocation, record.littleEndian),
  );
  const { name, file, kind } = record.inputs[input];
  const noFormula =
    unresolved === 'shared'
      ? `The linker computes nothing here: the loader finds \`${symbol}\`.`
      : 'It has no formula: the linker looks at the instruction, and may rewrite it.';
  return [
    h('p.muted', `At ${name}+${signedHex(offset)} in ${fileName(record.files[file])}`),
    formula === undefined ? h('p', prose(noFormula)) : sum(record, relocation),
    unresolved !== 'undefined' && [
      before.length > 0 && h('.bit-rows', bitRow('Before', before, after), bitRow('After', after, before)),
      relocation.before === relocation.after && h('p.muted', 'No bit changed.'),
    ],
    kind === 'code' && later(instructions(view, relocation)),
  ];
}

/** The memo is the index of the open relocation, so that one can be watched while the script is edited. */
export function draw(view: View): Child {
  const { outcome, memo, remember } = view;
  const { record } = outcome;
  if (!record) return noLayout();
  const { relocations } = record;
  if (!relocations) return empty('This link has too many relocations to list, or stopped before it applied them.');
  if (relocations.length === 0) return empty('This link has no relocations.');

  const item = (index: number): Node => {
    const { P, type, symbol } = relocations[index];
    const body = h('.working');
    const open = (): void => {
      if (details.open && !body.hasChildNodes()) fill(body, working(view, record, relocations[index]));
    };
    const details = h(
      'details.relocation',
      { name: 'relocation', open: index === Number(memo ?? byAddress[0]), ontoggle: open },
      h(
        'summary.entry',
        { onclick: () => remember(`${index}`) },
        h('code.muted', address(P)),
        h('code', h('b', type)),
        h('code', symbol),
      ),
      body,
    ) as HTMLDetailsElement;
    open();
    return details;
  };
  const list = h('div');
  const byAddress = [...relocations.keys()].sort((a, b) =>
    compareAddresses(BigInt(relocations[a].P), BigInt(relocations[b].P)),
  );
  return [list, paged(list, byAddress, item)];
}
