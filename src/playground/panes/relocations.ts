// The relocations, and for the chosen one its formula with the numbers, and the bits before and after.

import { compareAddresses } from '../../explain/extents';
import type { LinkRecord, RecordRelocation } from '../../explain/record';
import { type Child, facts, fill, h, paged } from '../../report/page/dom';
import { address, fileName } from '../../report/page/format';
import type { View } from '.';
import { empty, noLayout } from './empty';

export { default as styles } from './relocations.css';

type Contents = ReadonlyMap<string, Uint8Array>;

const isThumb = (type: string): boolean => type.includes('_THM_');
const signedHex = (value: number | bigint): string =>
  `${value < 0 ? '-' : ''}0x${(value < 0 ? -value : value).toString(16)}`;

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

function destination({ symbols }: LinkRecord, { symbol, S }: RecordRelocation): string {
  const named = symbols.filter(({ name, demangled }) => name === symbol || demangled === symbol);
  const isDetour =
    named.length > 0 && named.every((candidate) => candidate.address !== undefined && candidate.address !== S);
  return isDetour ? `on the way to ${symbol}` : symbol;
}

function working(record: LinkRecord, contents: Contents, relocation: RecordRelocation): Child {
  const { formula, S, P, exact, range, part, input, offset } = relocation;
  const A = BigInt.asIntN(64, BigInt(exact?.A ?? relocation.A));
  const value =
    relocation.value === undefined ? undefined : BigInt.asIntN(64, BigInt(exact?.value ?? relocation.value));
  const numbers: Record<string, string> = { S, A: A < 0 ? `(${signedHex(A)})` : signedHex(A), P };
  const [before, after] = instructionAt(record, contents, relocation).map((bytes) =>
    digitsOf(bytes, relocation, record.littleEndian),
  );
  const { name, file } = record.inputs[input];
  const line = (text: string, remark?: string): Child => [h('code', text), remark && h('span.muted', `  ${remark}`)];
  // A distance has a sign, and an address has none.
  const result = (sum: bigint): string =>
    signedHex(formula?.includes('-') ? sum : BigInt.asUintN(record.addressBits, sum));
  return [
    h('p.muted', `At ${name}+${signedHex(offset)} in ${fileName(record.files[file])}`),
    formula === undefined
      ? h('p', 'It has no formula: the linker looks at the instruction, and may rewrite it.')
      : [
          facts({
            S: line(S, destination(record, relocation)),
            A: line(signedHex(A), 'the addend'),
            P: line(P, 'the place'),
            T: /\bT\b/.test(formula) && h('span.muted', '1 for a Thumb function, else 0'),
          }),
          h(
            'pre.formula',
            `  ${formula}\n= ${formula.replace(/\b[SAP]\b/g, (letter) => numbers[letter])}`,
            value !== undefined && ['\n= ', h('b', result(value))],
          ),
          facts({
            Kept: part && line(signedHex(part.value), part.text),
            Range: range && line(`${signedHex(range[0])} to ${signedHex(range[1])}`),
          }),
        ],
    before.length > 0 && h('.bit-rows', bitRow('Before', before, after), bitRow('After', after, before)),
    relocation.before === relocation.after && h('p.muted', 'No bit changed.'),
  ];
}

/** The memo is the index of the open relocation, so that one can be watched while the script is edited. */
export function draw({ outcome: { record, contents }, memo, remember }: View): Child {
  if (!record) return noLayout();
  const { relocations } = record;
  if (!relocations) return empty('This link has too many relocations to list, or stopped before it applied them.');
  if (relocations.length === 0) return empty('This link has no relocations.');

  const item = (index: number): Node => {
    const { P, type, symbol } = relocations[index];
    const body = h('.working');
    const open = (): void => {
      if (details.open) fill(body, working(record, contents, relocations[index]));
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
