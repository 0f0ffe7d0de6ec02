// Start-up code copies `.data` from one marker to another. That is right only if both lie equally
// far from the section's start: one from its load address, one from its address. A marker that is
// set with `_sidata = .` parts from the section as soon as alignment puts a gap between them, and
// every variable then starts with its neighbour's bytes.

import { bytes, noteAt, scriptPlace } from '../advice/words';
import { ascending } from '../base/bytes';
import { countWhile } from '../base/search';
import { hex } from '../base/text';
import { inputsOf, type OutputSection } from '../model/output-section';
import { LOAD } from '../model/section';
import type { Space } from '../model/subject';
import type { GlobalSymbol } from '../model/symbol';
import type { Finding, Program } from './lint';
import { isCopied } from './markers';

/** A marker that is further than this before a section marks something else. */
const WIDEST_GAP = 4096n;

/** Where the sections end, in ascending order. */
const endsOf = (all: readonly OutputSection[], space: Space): bigint[] =>
  all
    .filter((section) => section.takesRoom && section.size > 0 && (space === 'vma' || section.flags & LOAD))
    .map((section) => section[space] + BigInt(section.size))
    .sort(ascending);

/** Whether a marker lies between the end of whatever comes before the section and the section's first contents. */
function nearStart(section: OutputSection, space: Space, ends: readonly bigint[]): (marker: GlobalSymbol) => boolean {
  const start = section[space];
  const before = ends[countWhile(ends, (end) => end <= start) - 1];
  const low = before !== undefined && before > start - WIDEST_GAP ? before : start - WIDEST_GAP;
  const high = start + BigInt(inputsOf(section).find(({ placed, size }) => placed && size > 0)?.offset ?? 0);
  return ({ address }) => low <= address && address <= high;
}

function relative({ address }: GlobalSymbol, start: bigint): string {
  if (address === start) return 'at';
  return address < start ? `${bytes(start - address)} before` : `${bytes(address - start)} after`;
}

export function* copySkewed({ layout, markers, effort }: Program): Iterable<Finding> {
  const [ends, storedEnds] = [endsOf(layout.sections, 'vma'), endsOf(layout.sections, 'lma')];
  const users = [...markers.byUser.values()].filter(({ size }) => size > 1).map((used) => [...used]);
  const useCount = users.reduce((sum, used) => sum + used.length, 0);
  for (const section of layout.sections.filter(isCopied)) {
    if (!effort.spend(useCount)) return;
    const { name, vma: address, lma: loadAddress } = section;
    const isSource = nearStart(section, 'lma', storedEnds);
    const isDestination = nearStart(section, 'vma', ends);
    // Two markers make a copy only if the same code uses both.
    const pairs = users.flatMap((used) => {
      const destinations = used.filter(isDestination);
      return used
        .filter(isSource)
        .flatMap((from) =>
          (effort.spend(destinations.length * 4) ? destinations : []).flatMap((to) =>
            from === to ? [] : [{ from, to }],
          ),
        );
    });
    if (effort.isSpent) return;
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
