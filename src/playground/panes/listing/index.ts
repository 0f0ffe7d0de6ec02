// Draws lines of disassembly, for the panes that show some. Capstone is fetched when the first is asked for.

import { type Child, fill, h, prose } from '../../../report/page/dom';
import type { Instruction } from '../../code/disassembler';
import { INSTRUCTION_SETS } from '../../code/instruction-sets';
import { type Line, Listing, type Passage } from '../../code/listing';
import { Program } from '../../code/program';
import { reasonFor } from '../../downloads';
import type { Outcome } from '../../workspace';
import type { View } from '..';

export { default as listingStyles } from './listing.css';

const programs = new WeakMap<Outcome, Promise<Program | undefined>>();
const listings = new WeakMap<Program, Listing>();

/** A link that failed has no output to read, but it can be made to write one all the same. */
export function programOf({ outcome, linkWith }: View): Promise<Program | undefined> {
  const read = ({ record, elf }: Outcome): Program | undefined => record && elf && new Program(record, elf);
  if (!programs.has(outcome))
    programs.set(outcome, (outcome.elf ? Promise.resolve(outcome) : linkWith('--noinhibit-exec')).then(read));
  return programs.get(outcome)!;
}

export async function listingOf(program: Program): Promise<Listing> {
  const disassembler = await (await import('../../code/fetch-capstone')).disassembler();
  if (!listings.has(program)) listings.set(program, new Listing(program, disassembler));
  return listings.get(program)!;
}

/** A box that is filled when its content comes, so that the rest of a pane need not wait for the disassembler. */
export function later(content: Promise<Child>, waiting = 'Fetching the disassembler…'): HTMLElement {
  const box = h('.later', { 'aria-busy': 'true' }, h('p.muted', waiting));
  content
    .catch((thrown) => h('p.muted', prose(`This part cannot be shown: ${reasonFor(thrown)}.`)))
    .then((child) => {
      fill(box, child).ariaBusy = null;
    });
  return box;
}

export const shortAddress = (address: bigint): string => address.toString(16).padStart(8, '0');

/** With a `view`, the name of other code is a link to it. */
export function lineRow(line: Line, kind: '' | 'old' | 'new' | 'current', view?: View): HTMLElement {
  const { address, digits, text, note, leadsTo, isBroken, state } = line;
  // Instructions that are made of single bytes are long, and have no parts.
  const isLong = state !== 'data' && INSTRUCTION_SETS[state].unit === 1;
  const [, mnemonic, operands] = /^(\S+) ?(.*)$/.exec(text)!;
  const name =
    view && leadsTo !== undefined
      ? h('button.asm-note', { onclick: () => view.show('code', `0x${leadsTo.toString(16)}`) }, note)
      : h(`span.asm-note${isBroken ? '.bad' : ''}`, note);
  return h(
    `.asm-line${kind && `.${kind}`}${isLong ? '.long' : ''}`,
    h('span.asm-address', kind === 'old' ? 'before' : shortAddress(address)),
    h('span.asm-digits', isLong ? digits.replaceAll(' ', '') : digits),
    h('span.asm-text', h('span.asm-mnemonic', mnemonic), ' ', operands, note && [' ', name]),
  );
}

/** What stood there, what stands there, and for a relaxation why. */
export function passageRows({ lines, before, relaxations }: Passage, view: View): Child {
  const old = (instruction: Instruction): Node => lineRow(instruction, 'old');
  return [
    before?.map(old),
    lines.map((line) => lineRow(line, before ? 'new' : '', view)),
    relaxations.map(({ was, became, why, size }) =>
      h('p.asm-why', prose(`\`${was}\` ${size === 0 ? 'is deleted' : `became \`${became}\``}, as ${why}.`)),
    ),
  ];
}
