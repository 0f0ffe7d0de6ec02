// Merges what ARM objects say about themselves: their build attributes and their header flags.
// The result is written to the output, and tells the linker which instructions its veneers may use.

import { type Attributes, noAttributes, writeAttributes } from '../../elf/attributes';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { AttributeReader, checkToolchain, describesProcessor, Mismatches } from '../common/attributes';
import { checkByteOrder, compareFlags } from './attributes-flags';
import { adoptFirst, type Meeting, mergeLater } from './attributes-policy';
import { AEABI } from './attributes-tags';

export const ATTRIBUTE_SECTION = '.ARM.attributes';

/** It is the name that counts, and the section is usually the last. */
const hasAttributes = (file: ObjectFile): boolean =>
  file.sections.at(-1)?.name === ATTRIBUTE_SECTION || file.sectionNamed(ATTRIBUTE_SECTION) !== undefined;

export class ArmAttributes {
  private readonly reader = new AttributeReader(AEABI);
  private readonly merged = noAttributes();
  private readonly mismatches: Mismatches;
  /** By tag, the file that gave it its value; for the other tags, that is `firstDescribed`. */
  private readonly sources = new Map<number, ObjectFile>();
  private firstDescribed: ObjectFile | undefined = undefined;
  private flagSource: ObjectFile | undefined = undefined;
  /** Attributes that are known to change nothing and raise no complaint: those of nearly every file. */
  private readonly absorbed = new Set<Attributes>();

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: { enumSizeWarning: boolean; wcharSizeWarning: boolean },
  ) {
    this.mismatches = new Mismatches(link.diagnostics, link.options.warnMismatch);
  }

  merge(file: ObjectFile): void {
    if (!describesProcessor(file)) return;
    const { mismatches } = this;
    const errors = mismatches.errors;
    // A file with no attribute section makes no claims, which is not the same as claiming every default.
    // Those of a shared object are not read.
    if (file.role !== 'shared' && hasAttributes(file)) this.mergeAttributes(file);
    if (mismatches.errors !== errors || !checkByteOrder(file, mismatches)) return;
    this.flagSource ??= file;
    compareFlags(file, this.flagSource, mismatches);
  }

  /** The merged value of an integer attribute. */
  value(tag: number): number {
    return this.merged.processor.number(tag);
  }

  /** `e_flags`, before the bits for BE8 and the float ABI are settled. */
  get flags(): number {
    return this.flagSource?.flags ?? 0;
  }

  bytes(): Uint8Array {
    return writeAttributes(this.merged, this.link.format.little, AEABI);
  }

  private mergeAttributes(file: ObjectFile): void {
    const input = this.reader.read(file);
    if (this.absorbed.has(input)) return;
    const { mismatches, settings, sources, firstDescribed } = this;
    const merged = this.merged.processor;
    const source = (tag: number): string => (sources.get(tag) ?? firstDescribed ?? file).name;
    const meeting: Meeting = { input: input.processor, merged, file: file.name, source, mismatches, settings };
    if (firstDescribed === undefined) {
      this.firstDescribed = file;
      merged.copyFrom(input.processor);
      this.merged.gnu.copyFrom(input.gnu);
      adoptFirst(meeting);
      return;
    }

    const before = new Map([...merged.declared].map((tag) => [tag, merged.number(tag)]));
    const revision = merged.revision;
    const complaints = mismatches.errors + mismatches.warnings;
    if (mergeLater(meeting)) checkToolchain(file, input, this.merged, mismatches);
    if (merged.revision !== revision) {
      this.absorbed.clear();
      for (const tag of merged.declared) if (merged.number(tag) !== (before.get(tag) ?? 0)) sources.set(tag, file);
    } else if (mismatches.errors + mismatches.warnings === complaints) this.absorbed.add(input);
  }
}
