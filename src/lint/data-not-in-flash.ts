// RAM forgets. A variable's first value must be stored in flash and copied at start-up, and
// `>RAM AT>FLASH` says so. With `>RAM` alone the program works under a debugger, which writes RAM,
// and fails after a power cycle.

import { bytes, headOf, isBuiltIn } from '../advice/words';
import { hex } from '../base/text';
import type { OutputSection } from '../model/output-section';
import type { Region } from '../model/region';
import { ALLOC, DATA, LOAD } from '../model/section';
import type { Finding, Program } from './lint';

/** A script says little of what a region is. Flash is often marked `rwx`, so the name counts first. */
function kindOf({ name, wanted }: Region): 'flash' | 'ram' | undefined {
  if (/flash|rom/i.test(name)) return 'flash';
  if (/(?<!prog|pa)ram|tcm|ccm|ddr/i.test(name)) return 'ram';
  return wanted === 0 ? undefined : wanted & DATA ? 'ram' : 'flash';
}

const isBlank = ({ inputs, body }: OutputSection): boolean =>
  body.every(({ kind }) => kind !== 'data') &&
  inputs.every(({ relocations, data }) => relocations.count === 0 && data.every((byte) => byte === 0));

export function* dataNotInFlash({ plan, layout, effort }: Program): Iterable<Finding> {
  const stored = layout.sections.filter(({ flags, size }) => (flags & (ALLOC | LOAD)) === (ALLOC | LOAD) && size > 0);
  const regions = plan.regions.all.filter(({ declaration }) => declaration);
  const storeOf = ({ lma: loadAddress }: OutputSection, kind: string): Region | undefined =>
    regions.find(
      (region) =>
        loadAddress >= region.origin && loadAddress < region.origin + region.length && kindOf(region) === kind,
    );
  // A program with nothing in flash is meant to be loaded into RAM.
  const flash = stored.reduce<Region | undefined>(
    (found, section) => found ?? (effort.spend(regions.length) ? storeOf(section, 'flash') : undefined),
    undefined,
  );
  if (flash === undefined) return;
  for (const section of stored) {
    if (!effort.spend(regions.length)) return;
    const ram = storeOf(section, 'flash') ? undefined : storeOf(section, 'ram');
    if (ram === undefined) continue;
    const { name, size, lma: loadAddress, isOrphan } = section;
    const head = headOf(section);
    const cure = isBuiltIn(head)
      ? `Write a script that places it with \`>${ram.name} AT>${flash.name}\`, and copy it at start-up.`
      : isOrphan
        ? `No rule mentions it. Add \`*(${name})\` to a section that the start-up code copies from ${flash.name}.`
        : `Write \`>${ram.name} AT>${flash.name}\` after its closing brace, and copy it from LOADADDR(${name}) at start-up.`;
    yield {
      text: `section \`${name}' has initial values, but they are not stored in ${flash.name}`,
      place: head && !isBuiltIn(head) ? head : section.inputs[0] && { object: section.inputs[0].file.name },
      notes: [
        `Its ${bytes(size)} would have to be loaded straight into ${ram.name}, at ${hex(loadAddress)}, and would not survive a power cycle.`,
        cure,
        ...(isBlank(section) ? ['It holds only zeros. If it needs no initial values, mark it (NOLOAD) instead.'] : []),
      ],
    };
  }
}
