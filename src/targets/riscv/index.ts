// RISC-V, with 32 or 64 bits. This file only ties the parts to the core's capabilities; docs/extending.md maps them.

import { PT_INTERP, PT_PHDR } from '../../elf/constants';
import type { RelocationRecord } from '../../elf/relocations';
import { SectionIds } from '../../gnu/numbering';
import type { SegmentRules } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { Family, Target } from '../../model/target';
import { ATTRIBUTE_SECTION, Merger, SHT_ATTRIBUTES } from './attributes';
import { SUMS } from './differences';
import { emulations, formats } from './emulations';
import { RiscvLinkage } from './linkage';
import {
  EM_RISCV,
  R_32,
  R_64,
  R_ALIGN,
  R_BRANCH,
  R_JAL,
  R_NONE,
  R_RELAX,
  R_RVC_BRANCH,
  R_RVC_JUMP,
  R_RVC_LUI,
  R_TPREL_S,
} from './numbers';
import { Pairs } from './pairs';
import { Relaxer } from './relax';
import { relocationTable } from './relocations';

const PT_ATTRIBUTES = 0x70000003;

/** A loader can read which extensions a program needs. The segment follows the two that must come first. */
const SEGMENT_RULES: SegmentRules = {
  extraCount: (layout) => (layout.named(ATTRIBUTE_SECTION) ? 1 : 0),
  adjust(segments, layout) {
    const section = layout.named(ATTRIBUTE_SECTION);
    if (section === undefined || segments.some(({ type }) => type === PT_ATTRIBUTES)) return;
    const at = segments.findIndex(({ type }) => type !== PT_PHDR && type !== PT_INTERP);
    const segment = { type: PT_ATTRIBUTES, fileHeader: false, programHeaders: false, sections: [section] };
    segments.splice(at < 0 ? segments.length : at, 0, segment);
  },
};

/** Quirk: `-q` shows the relocations that relaxation made, by numbers that depend on the release. */
function renumber(records: RelocationRecord[], first: number): RelocationRecord[] {
  for (const record of records)
    if (record.type >= R_RVC_LUI && record.type <= R_TPREL_S) record.type += first - R_RVC_LUI;
  return records;
}

async function createTarget(link: LinkFacts): Promise<Target> {
  const { options } = link;
  const ids = new SectionIds(options.plugin !== undefined, options.gnu.placeholdersCountAsFiles);
  const objects = new Merger(link, ids);
  const linkage = new RiscvLinkage(link, ids, objects);
  const pairs = new Pairs(link);
  const Reporter = link.isWatched ? (await import('./relax/report')).Reporter : undefined;
  return {
    relocations: {
      table: relocationTable(link, linkage, pairs),
      word: R_32,
      doubleWord: link.format.wide ? R_64 : undefined,
      sums: SUMS,
      distances: [R_BRANCH, R_JAL, R_RVC_BRANCH, R_RVC_JUMP],
      marks: Uint8Array.from({ length: 256 }, (_, type) => Number([R_NONE, R_RELAX, R_ALIGN].includes(type))),
      explicitAddends: true,
      editKept: (_section, records) => renumber(records, options.gnu.riscvFirstOwnRelocation),
    },
    sections: {
      wellKnown: [{ name: /^\.riscv\.attributes$/, type: SHT_ATTRIBUTES, flags: 0 }],
      pltSlots: ['.got.plt', '.got'],
    },
    symbols: {},
    objects,
    linkage,
    numbering: { opening: () => ids.noteOpening(), peek: (read) => ids.note(read) },
    generated: { fill() {}, patch: (section) => pairs.finish(section) },
    relaxation: new Relaxer(link, linkage, (reach) => Reporter && link.observer && new Reporter(link.observer, reach)),
    segments: SEGMENT_RULES,
    calls: async (bytes) => (await import('./calls')).riscvDecoder(bytes, link),
  };
}

export const family: Family = {
  machines: [EM_RISCV],
  architectures: /^riscv(:rv(32|64)\w*)?$/i,
  formats,
  emulations,
  writesFlatFormats: false,
  findsArchivesOfAnyWidth: true,
  createTarget,
};
