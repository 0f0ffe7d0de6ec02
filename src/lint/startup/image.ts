// The finished image, by address: what is stored where, and which regions keep it without power.

import { ascending } from '../../base/bytes';
import { countWhile } from '../../base/search';
import type { Loaded } from '../../model/loaded';
import { inputsOf, type OutputSection } from '../../model/output-section';
import type { Placement } from '../../model/placement';
import type { Region } from '../../model/region';
import { ALLOC, DATA, type InputSection, LOAD } from '../../model/section';
import { BUILT_IN_SCRIPT } from '../../script/place';

/** Whether the user has a script with a SECTIONS command, to which a rule could be added. */
export const hasOwnSections = ({ commands }: Loaded['plan']): boolean =>
  commands.some(({ kind, span }) => kind === 'sections' && span.source.path !== BUILT_IN_SCRIPT);

export const isStored = ({ flags, size }: OutputSection): boolean =>
  (flags & (ALLOC | LOAD)) === (ALLOC | LOAD) && size > 0;

/** It starts where a flash does. Any other image may find what a bootloader has set up. */
export const isFirstImage = ({ lma }: OutputSection): boolean => lma % 0x100000n === 0n;

export const endOf = ({ vma, size }: InputSection | OutputSection): bigint => vma + BigInt(size);

export const RAM_NAME = /(?<!prog|pa)ram|tcm|ccm|ddr/i;

/** A script says little of what a region is. Flash is often marked `rwx`, so the name counts first. */
export function kindOf({ name, wanted }: Region): 'flash' | 'ram' | undefined {
  if (/flash|rom/i.test(name)) return 'flash';
  if (RAM_NAME.test(name)) return 'ram';
  return wanted === 0 ? undefined : wanted & DATA ? 'ram' : 'flash';
}

export class Image {
  /** Those that take memory, by address. */
  readonly sections: readonly OutputSection[];
  /** Those that the script declares, and that have room. */
  readonly regions: readonly Region[];
  private readonly inputs = new Map<OutputSection, InputSection[]>();

  constructor(
    readonly loaded: Loaded,
    readonly layout: Placement,
    private readonly elf: Uint8Array,
  ) {
    this.sections = layout.sections
      .filter((each) => each.takesRoom && each.size > 0)
      .sort((a, b) => ascending(a.vma, b.vma));
    this.regions = loaded.plan.regions.all.filter(({ declaration, length }) => declaration && length > 0n);
  }

  /** Those that have bytes or room, by address. */
  inputsOf(section: OutputSection): readonly InputSection[] {
    const inputs = this.inputs.get(section) ?? inputsOf(section).filter(({ placed, size }) => placed && size > 0);
    this.inputs.set(section, inputs);
    return inputs;
  }

  sectionAt(address: bigint): OutputSection | undefined {
    const section = this.sections[countWhile(this.sections, ({ vma }) => vma <= address) - 1];
    return section && address < endOf(section) ? section : undefined;
  }

  inputAt(address: bigint, section = this.sectionAt(address)): InputSection | undefined {
    if (section === undefined) return undefined;
    const [inputs, at] = [this.inputsOf(section), Number(address - section.vma)];
    const input = inputs[countWhile(inputs, ({ offset }) => offset <= at) - 1];
    return input && at < input.offset + input.size ? input : undefined;
  }

  regionAt(address: bigint, kind?: 'flash' | 'ram'): Region | undefined {
    return this.regions.find(
      (region) =>
        address >= region.origin && address < region.origin + region.length && (!kind || kindOf(region) === kind),
    );
  }

  bytesOf({ fileOffset, size }: OutputSection): Uint8Array {
    return this.elf.subarray(fileOffset, fileOffset + size);
  }

  /** The 32-bit word at an offset of a section that has contents, or 0 past its end. */
  wordIn(section: OutputSection, offset: number): number {
    if (offset < 0 || offset + 4 > section.size || section.fileOffset + offset + 4 > this.elf.length) return 0;
    const view = new DataView(this.elf.buffer, this.elf.byteOffset + section.fileOffset + offset, 4);
    return view.getUint32(0, this.loaded.link.format.little);
  }
}
