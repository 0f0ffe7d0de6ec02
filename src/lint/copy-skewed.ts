// Start-up code copies `.data` from one marker to another. That is right only if both lie equally
// far from the section's start: one from its load address, one from its address. A marker that is
// set with `_sidata = .` parts from the section as soon as alignment puts a gap between them, and
// every variable then starts with its neighbour's bytes.

import { bytes, noteAt, scriptPlace } from '../diagnostics/advice/words';
import { LOAD } from '../elf/section';
import { inputsOf, type OutputSection } from '../place/output-section';
import type { GlobalSymbol } from '../resolve/symbol';
import { hex } from '../text';
import type { Finding, Program } from './lint';
import { isCopied } from './markers';

type Space = 'address' | 'loadAddress';

/** A marker that is further than this before a section marks something else. */
const WIDEST_GAP = 4096n;

/** Whether a marker lies between the end of whatever comes before the section and the section's first contents. */
function nearStart(
  section: OutputSection,
  space: Space,
  all: readonly OutputSection[],
): (marker: GlobalSymbol) => boolean {
  const start = section[space];
  const ends = all
    .filter((other) => other.takesRoom && other.size > 0 && (space === 'address' || other.traits & LOAD))
    .map((other) => other[space] + BigInt(other.size));
  const low = ends.reduce((best, end) => (end <= start && end > best ? end : best), start - WIDEST_GAP);
  const high = start + BigInt(inputsOf(section).find(({ placed, size }) => placed && size > 0)?.offset ?? 0);
  return ({ address }) => low <= address && address <= high;
}

function relative({ address }: GlobalSymbol, start: bigint): string {
  if (address === start) return 'at';
  return address < start ? `${bytes(start - address)} before` : `${bytes(address - start)} after`;
}

export function* copySkewed({ layout, markers }: Program): Iterable<Finding> {
  for (const section of layout.sections.filter(isCopied)) {
    const { name, address, loadAddress } = section;
    const isSource = nearStart(section, 'loadAddress', layout.sections);
    const isDestination = nearStart(section, 'address', layout.sections);
    // Two markers make a copy only if the same code uses both.
    const pairs = [...markers.byUser.values()].flatMap((used) => {
      const destinations = [...used].filter(isDestination);
      return [...used]
        .filter(isSource)
        .flatMap((from) => destinations.flatMap((to) => (from === to ? [] : [{ from, to }])));
    });
    const skew = ({ from, to }: (typeof pairs)[number]): bigint => from.address - loadAddress - (to.address - address);
    if (pairs.length === 0 || pairs.some((pair) => skew(pair) === 0n)) continue;

    const [{ from, to }] = pairs;
    const distance = skew(pairs[0]);
    const [wrong, other] = from.address !== loadAddress ? [from, to] : [to, from];
    const cures = [
      ...(from.address === loadAddress ? [] : [`\`${from.name} = LOADADDR(${name});\``]),
      ...(to.address === address ? [] : [`\`${to.name} = ADDR(${name});\``]),
    ];
    const position = (marker: GlobalSymbol): string =>
      marker === from
        ? `${from.name} is ${hex(from.address)}, ${relative(from, loadAddress)} the place where ${name} is stored`
        : `${to.name} is ${hex(to.address)}, ${relative(to, address)} the start of ${name}`;
    yield {
      text: `a copy from \`${from.name}' to \`${to.name}' puts ${name} ${bytes(distance < 0n ? -distance : distance)} off`,
      place: scriptPlace(wrong.assignedBy?.span),
      notes: [
        `${position(wrong)}.`,
        noteAt(scriptPlace(other.assignedBy?.span), position(other)),
        `Write ${cures.join(' and ')} instead.`,
      ],
    };
  }
}
