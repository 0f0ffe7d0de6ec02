// What all targets share in checking the build attributes of a link's files. elf/attributes.ts has the format.

import type { Diagnostics } from '../../base/diagnostic';
import { byteString } from '../../base/text';
import {
  type AttributeSet,
  type Attributes,
  GNU,
  parseAttributes,
  TAG_COMPATIBILITY,
  type Vendor,
} from '../../elf/attributes';
import { SHT_GNU_ATTRIBUTES } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import type { InputSection } from '../../model/section';

function haveSameBytes(these: InputSection[], those: InputSection[]): boolean {
  if (these.length !== those.length) return false;
  for (let n = 0; n < these.length; n++) {
    const { source, start, length } = these[n];
    const { source: otherSource, start: otherStart, length: otherLength } = those[n];
    if (length !== otherLength) return false;
    for (let i = 0; i < length; i++) if (source[start + i] !== otherSource[otherStart + i]) return false;
  }
  return true;
}

/** Reads the attributes of a link's files. Files with the same bytes get the same object, which nobody may change. */
export class AttributeReader {
  private readonly known = new Map<string, Attributes>();
  /** Most files say just what the one before them did. */
  private last: { sections: InputSection[]; attributes: Attributes } | undefined = undefined;

  constructor(private readonly processor?: Vendor) {}

  read(file: ObjectFile): Attributes {
    const { specialSections } = file;
    const own = this.processor?.sectionType;
    const sections: InputSection[] = [];
    for (let i = 0; i < specialSections.length; i++) {
      const { type } = specialSections[i];
      if (type === SHT_GNU_ATTRIBUTES || type === own) sections.push(specialSections[i]);
    }
    if (this.last && haveSameBytes(sections, this.last.sections)) return this.last.attributes;
    let key = '';
    for (const { data } of sections) key += `${data.length}:${byteString(data)}`;
    let attributes = this.known.get(key);
    if (attributes === undefined) {
      const parse = (): Attributes =>
        parseAttributes(
          sections.map(({ data }) => data),
          file.little,
          this.processor,
        );
      attributes = file.derive(`attributes ${this.processor?.name ?? ''} ${key}`, parse);
      this.known.set(key, attributes);
    }
    this.last = { sections, attributes };
    return attributes;
  }
}

/** Reports disagreements between objects, unless `--no-warn-mismatch` says that the user knows better. */
export class Mismatches {
  /** These count what was found, reported or not. */
  errors = 0;
  warnings = 0;

  constructor(
    private readonly diagnostics: Diagnostics,
    private readonly report: boolean,
  ) {}

  error(text: string, ...notes: string[]): void {
    this.errors++;
    if (this.report) this.diagnostics.error('incompatible-objects', text, { notes });
  }

  warn(text: string, ...notes: string[]): void {
    this.warnings++;
    if (this.report) this.diagnostics.warn('mismatched-objects', text, { notes });
  }
}

/** Whether a file says anything about its processor: generated files and raw data do not. */
export const describesProcessor = (file: ObjectFile): boolean =>
  file.sectionHeaders !== 0 && file.role !== 'linker' && file.role !== 'ir' && file.role !== 'symbols-only';

/** The rule that all targets share: an object may be tied to GNU's toolchain and no other, and then all must be. */
export function checkToolchain(file: ObjectFile, input: Attributes, merged: Attributes, mismatches: Mismatches): void {
  const spell = (set: AttributeSet): string => `'${set.number(TAG_COMPATIBILITY)}, ${set.text(TAG_COMPATIBILITY)}'`;
  for (const vendor of ['processor', 'gnu'] as const) {
    const flag = input[vendor].number(TAG_COMPATIBILITY);
    const toolchain = input[vendor].text(TAG_COMPATIBILITY);
    if (flag !== 0 && toolchain !== GNU.name) {
      mismatches.error(
        `${file.name}: object has vendor-specific contents that must be processed by the '${toolchain}' toolchain`,
        'Build it again with GCC or clang, or ask its maker for a portable build.',
      );
      return;
    }
    const differs = flag
      ? !input[vendor].agreesWith(merged[vendor], TAG_COMPATIBILITY)
      : merged[vendor].number(TAG_COMPATIBILITY);
    if (differs) {
      mismatches.error(
        `${file.name}: object tag ${spell(input[vendor])} is incompatible with tag ${spell(merged[vendor])}`,
        'Tag_compatibility must be the same in all objects.',
      );
      return;
    }
  }
}
