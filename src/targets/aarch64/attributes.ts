// AArch64's build attributes ("Build Attributes for the Arm 64-bit Architecture"), which GNU ld merges from 2.46.
// Two subsections are public. One says in three tags what the property note says in three bits, and each counts as the
// other. The second names a scheme for signing pointers, in which all objects must agree.

import { NO_BYTES } from '../../base/bytes';
import { hex } from '../../base/text';
import { parseSubsections, type Subsection, writeSubsections } from '../../elf/attributes';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { sizing } from '../../model/phases';
import { CONTENTS, type InputSection, READ_ONLY } from '../../model/section';
import type { Settings } from './settings';

export const ATTRIBUTE_SECTION = '.ARM.attributes';
const SHT_AARCH64_ATTRIBUTES = 0x70000003;

const FEATURES = 'aeabi_feature_and_bits';
/** Each is the number of its bit in the property. */
const [BTI, PAC, GCS] = [0, 1, 2];
const FEATURE_TAGS = [BTI, PAC, GCS];

const SIGNING = 'aeabi_pauthabi';
const [PLATFORM, SCHEMA] = [1, 2];
const SIGNING_TAGS = [
  [PLATFORM, 'Tag_PAuth_Platform'],
  [SCHEMA, 'Tag_PAuth_Schema'],
] as const;

interface Described {
  file: ObjectFile;
  subsections: Subsection[];
  /** Those of its property note. */
  bits: number | undefined;
}

const valuesIn = ({ subsections }: Described, wanted: string): Subsection['values'] | undefined =>
  subsections.find(({ name }) => name === wanted)?.values;

/** What an object's attributes and its note say together. */
function bitsOf(object: Described): number | undefined {
  const values = valuesIn(object, FEATURES);
  return values
    ? FEATURE_TAGS.reduce((bits, tag) => (values.get(tag) ? bits | (1 << tag) : bits), object.bits ?? 0)
    : object.bits;
}

export class BuildAttributes {
  bytes: Uint8Array = NO_BYTES;

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
  ) {}

  /** See `Abilities.mergeAttributes`. */
  merge(files: readonly ObjectFile[], noted: readonly (number | undefined)[]): [(number | undefined)[], string] {
    const objects = files.map((file, i): Described => {
      const section = file.sectionNamed(ATTRIBUTE_SECTION);
      return { file, subsections: section ? parseSubsections(section.data, file.little) : [], bits: noted[i] };
    });
    const home = this.findHome(objects);
    if (home === undefined) return [[...noted], ''];
    const merged = [this.mergeFeatures(objects), this.mergeSigning(objects)].filter((each) => each !== undefined);
    this.bytes = writeSubsections(merged, this.link.format.little);
    // Quirk: the layout, and so the map, sees one byte.
    if (merged.length > 0) sizing(home).size = 1;
    const names = new Set(objects.flatMap(({ subsections }) => subsections.map(({ name }) => name)));
    const unknown = [...names].filter((name) => name !== FEATURES && name !== SIGNING);
    return [objects.map(bitsOf), unknown.map((name) => `Removed subsection '${name}'\n`).join('')];
  }

  /** The first object's section stands for all. Quirk: with none, the last object gets one, if it has something to say. */
  private findHome(objects: readonly Described[]): InputSection | undefined {
    const { forceBti, gcs } = this.settings;
    let home = objects.map(({ file }) => file.sectionNamed(ATTRIBUTE_SECTION)).find(Boolean);
    const last = objects.findLast(({ file }) => file.sections.length > 0);
    if (!home && last && (last.bits !== undefined || forceBti || gcs !== 'implicit')) {
      home = sizing(last.file).addSection(ATTRIBUTE_SECTION, SHT_AARCH64_ATTRIBUTES, CONTENTS | READ_ONLY, 4);
      sizing(home).setData(new Uint8Array(1));
    }
    return home;
  }

  /** A tag is listed if any object or option speaks of it. */
  private mergeFeatures(objects: readonly Described[]): Subsection | undefined {
    const { forceBti, gcs } = this.settings;
    const common = objects.reduce((bits, object) => bits & (bitsOf(object) ?? 0), -1);
    const values = new Map<number, number>(gcs === 'never' ? [[GCS, 0]] : []);
    for (const object of objects) {
      const own = valuesIn(object, FEATURES) ?? new Map<number, number>();
      for (const tag of FEATURE_TAGS)
        if (object.bits !== undefined || own.has(tag)) values.set(tag, (common >> tag) & 1);
      for (const [tag, value] of own) {
        if (FEATURE_TAGS.includes(tag)) continue;
        const text = `cannot merge unknown tag 'Tag_unknown_${tag}' (=${hex(value)}) in subsection '${FEATURES}'`;
        this.link.diagnostics.warn('unknown-attribute', `${object.file.name}: ${text}`);
      }
    }
    if (forceBti) values.set(BTI, 1);
    if (gcs === 'always') values.set(GCS, 1);
    return values.size > 0 ? { name: FEATURES, optional: true, values } : undefined;
  }

  private mergeSigning(objects: readonly Described[]): Subsection | undefined {
    const first = objects.find((object) => valuesIn(object, SIGNING));
    const values = first && valuesIn(first, SIGNING);
    if (first === undefined || values === undefined) return undefined;
    const refuse = ({ file }: Described, text: string): void =>
      this.link.diagnostics.error('pointer-signing', `${file.name}: ${text}`, {
        notes: [`${first.file.name} names a scheme for signing pointers. Compile all objects without one.`],
      });
    for (const object of objects) {
      const own = valuesIn(object, SIGNING);
      if (own === undefined) refuse(object, `missing required object attributes subsection ${SIGNING}`);
      for (const [tag, name] of SIGNING_TAGS) {
        if (own && own.get(tag) !== values.get(tag))
          refuse(object, `mismatching value for required object attribute '${name}' in subsection '${SIGNING}'`);
      }
    }
    if (values.get(PLATFORM) || (values.get(SCHEMA) ?? 0) > 1) refuse(first, 'the linker does not support PAuthABI');
    return { name: SIGNING, optional: false, values };
  }
}
