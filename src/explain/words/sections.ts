// Tells an output section: why it starts where it does, where it is stored, and what it did to `.`.
// Most surprises in linker scripts are here, since `.` is only one of three things that may choose
// the address, and the last in line.

import type { Extent } from '../../model/output-file';
import type { OutputSection, SectionSpec, VmaReason } from '../../model/output-section';
import type { Region } from '../../model/region';
import { ALLOC, LOAD } from '../../model/section';
import type { OutputSectionCommand, Overlay } from '../../script/syntax';
import type { Passage } from '../recorder';
import { inWords } from './expressions';
import { bytes, code, sentences, shortName, type Telling } from './phrases';
import { purposeOf } from './purposes';

/** `dot` is where `.` stood just before the section. */
type Opening = VmaReason & { dot: bigint };

export interface SectionFacts {
  section: OutputSection;
  /** Undefined if no script names it. */
  command: OutputSectionCommand | Overlay | undefined;
  /** Undefined if it never came to exist. */
  opening: Opening | undefined;
  closing: Passage | undefined;
  /** As the latest result of the link has it. */
  extent: Extent;
  hex(value: bigint): string;
}

const UNALLOCATED = 'marks it as taking up no memory when the program runs.';
const TYPES: Record<NonNullable<SectionSpec['type']>, string> = {
  NOLOAD: 'keeps its bytes out of the file: it only reserves addresses.',
  READONLY: 'marks it as read-only.',
  INFO: UNALLOCATED,
  COPY: UNALLOCATED,
  DSECT: UNALLOCATED,
  OVERLAY: UNALLOCATED,
};

/** The region whose cursor gave the section its address, if one did. */
export const placingRegion = ({ vmaReason }: OutputSection): Region | undefined =>
  vmaReason?.kind === 'region' ? vmaReason.region : undefined;

const nextFree = ({ region, after }: { region: Region; after: OutputSection | undefined }): string =>
  `the next free address of region ${code(region.name)} (${after ? `after ${code(after.name)}` : 'its origin'})`;

function givenAddress({ spec, flags }: OutputSection): string {
  if (spec.addressFrom === 'option') return 'the address that an option such as `-Ttext` gives on the command line';
  if (spec.addressFrom === 'linker')
    return flags & ALLOC ? 'as a later link will give it its address' : 'as it takes up no memory on the target';
  if (spec.overlay === 'later') return "the address of its overlay's first section";
  const words = spec.address && spec.address.kind !== 'number' ? inWords(spec.address) : undefined;
  return `the address written before its colon${words ? ` (${words})` : ''}`;
}

function source({ section, command }: SectionFacts, reason: VmaReason): string {
  if (reason.kind === 'given') return givenAddress(section);
  if (reason.kind === 'dot') return 'where `.` stands';
  if (reason.kind === 'outside-regions')
    return 'where the last section that takes up memory outside all regions left off';
  const choices = {
    named: `, because of ${code(`>${command?.region}`)}`,
    'load-region': `, because it has ${code(`AT>${command?.loadRegion}`)} and no other region`,
    neighbour: ', the region of the section that it follows',
    attributes: ': it names no region, and this is the first whose attributes suit it',
  };
  return nextFree(reason) + choices[reason.chosenBy];
}

export function whyAddress(facts: SectionFacts): string {
  const { section, opening, hex } = facts;
  if (opening === undefined || section.ignored) return 'It is empty, so it is left out and has no address.';
  const { unaligned: wanted, alignment } = opening;
  if (wanted === section.vma) return `It starts at ${hex(wanted)}, ${source(facts, opening)}.`;
  const strictest = section.inputs.find((input) => input.alignment === alignment);
  const asker =
    strictest && !section.spec.address
      ? `${code(strictest.name)} of ${code(shortName(strictest.file.path, strictest.file.archive?.path))} needs`
      : 'its alignment asks';
  return `It would start at ${hex(wanted)}, ${source(facts, opening)}. That is rounded up to ${hex(section.vma)}, a multiple of ${alignment}, as ${asker}.`;
}

export function whyLoadAddress({ section, extent, command, opening, hex }: SectionFacts): string | undefined {
  const { spec, vma, flags, lmaReason: reason } = section;
  const { lma } = extent;
  if (!opening || !reason || extent.removed || !(flags & ALLOC) || lma === vma) return undefined;
  const stored =
    flags & LOAD ? `It is stored at ${hex(lma)}` : `It has no bytes to store, but its load address is ${hex(lma)}`;
  if (lma !== section.lma)
    return `${stored}, and not at ${hex(section.lma)}, which lies among the earlier sections of its segment.`;
  switch (reason.kind) {
    case 'given': {
      const words = spec.loadAddress && spec.loadAddress.kind !== 'number' ? inWords(spec.loadAddress) : undefined;
      return `${stored}, as \`AT(...)\` says${words ? ` (${words})` : ''}.`;
    }
    case 'region': {
      const because = reason.inherited
        ? 'the section before it is stored there'
        : `of ${code(`AT>${command?.loadRegion}`)}`;
      return `${stored}, ${nextFree(reason)}, because ${because}.`;
    }
    case 'overlay':
      return `${stored}, right after ${code(reason.earlier.name)}.`;
    case 'same-distance':
      return `${stored}: it says nothing of that, so it keeps the distance between the two addresses that ${code(reason.earlier.name)} has.`;
    default:
      return undefined;
  }
}

/** For a section that holds nothing and is not in the output. */
function tellAbsent({ section }: SectionFacts, name: string): string {
  if (section.discards) return 'This is no section: what its rules match is thrown away.';
  if (section.rejected)
    return `Would make ${name}, but the condition ${code(section.spec.constraint ?? '')} does not hold.`;
  return `Would make ${name}. Nothing goes into it, so it is left out.`;
}

export function tellOpening(facts: SectionFacts): Telling {
  const { section, command, opening, hex } = facts;
  const purpose = purposeOf(section.name);
  const name = `the output section ${code(section.name)}${purpose ? ` (${purpose})` : ''}`;
  if (opening === undefined || section.ignored || section.discards) return { says: tellAbsent(facts, name) };
  const { type, fill } = section.spec;
  const after =
    section.orphanAfter && section.flags & ALLOC
      ? `after ${code(section.orphanAfter.name)}, the section most like it`
      : 'here';
  const region = placingRegion(section);
  const copied = section.flags & LOAD && facts.extent.lma !== section.vma && !facts.extent.removed;
  return {
    says: sentences(
      command ? `Starts ${name}.` : `The script does not mention ${name}, so the linker adds it ${after}.`,
      whyAddress(facts),
      whyLoadAddress(facts),
      type && `${code(`(${type})`)} ${TYPES[type]}`,
      fill && `Gaps in it are filled with ${fillInWords(fill)}.`,
    ),
    notes: [
      region &&
        opening.dot !== opening.unaligned &&
        opening.dot !== 0n &&
        `\`.\` was ${hex(opening.dot)}, which plays no part: a section in a region starts at the region's next free address, and \`.\` jumps there.`,
      copied
        ? 'A section that is stored at one address and runs at another must be copied there by start-up code. The linker does not do that.'
        : undefined,
    ],
  };
}

export function tellClosing({ section, extent, opening, closing, hex }: SectionFacts): Telling {
  const name = code(section.name);
  if (opening === undefined || closing === undefined || section.ignored || section.discards) {
    const moved = closing && closing.after !== (opening?.dot ?? closing.before);
    return {
      says: moved
        ? `The address before its colon has still moved \`.\` to ${hex(closing.after)}.`
        : `\`.\` does not change, since ${name} is not in the output.`,
    };
  }
  const { vma: address, flags, region } = section;
  const { size, removed } = extent;
  const allocated = (flags & ALLOC) !== 0;
  const forTools = !allocated && address === 0n;
  let dot = `\`.\` moved from ${hex(address)} to ${hex(closing.after)} as its contents were placed, and stays there.`;
  if (size === 0) dot = `\`.\` does not change in it, since nothing with any bytes went into it.`;
  else if (forTools) dot = `It takes up no memory, so here \`.\` only counted its bytes.`;
  else if (section.isThreadBss)
    dot = `\`.\` goes back to ${hex(closing.after)}: each thread gets this room elsewhere, so the section takes none here.`;
  else if (section.spec.afterOverlay)
    dot = `\`.\` moves to ${hex(closing.after)}, past the largest section of the overlay.`;
  const overflows = closing.cursors.filter(({ region: { origin, length }, after }) => after > origin + length);
  return {
    says: sentences(
      `Ends ${name}, which ${removed ? 'is empty and is left out' : `has ${bytes(size)}`}.`,
      dot,
      ...overflows.map(
        ({ region: { name, origin, length }, after }) =>
          `That is ${bytes(after - origin - length)} past the end of region ${code(name)}.`,
      ),
    ),
    notes: [
      !forTools &&
        size > 0 &&
        closing.before === closing.after &&
        'A closing brace adds nothing, so `.` is the same just after a section as on its last line. To measure a section, compare with `.` on its first line, or use `SIZEOF`.',
      allocated &&
        size > 0 &&
        !(flags & LOAD) &&
        !section.isThreadBss &&
        'A section of zeros or reserved room has no bytes in the file, but it takes up addresses and moves `.` like any other.',
      !(flags & (ALLOC | LOAD)) &&
        size > 0 &&
        region &&
        placingRegion(section) &&
        `It takes up no memory, so the next free address of ${code(region.name)} does not change. The next section there starts at ${hex(opening.unaligned)} again, although \`.\` has moved.`,
    ],
  };
}

export const fillInWords = (pattern: Uint8Array): string =>
  `the bytes ${Array.from(pattern, (byte) => byte.toString(16).padStart(2, '0')).join(' ')}, repeated`;
