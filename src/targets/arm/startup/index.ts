// How a Cortex-M starts: Armv7-M Architecture Reference Manual, B1.5.
//
// The core reads a stack pointer and the reset handler's address from the vector table. It has only Thumb state, and
// which Thumb instructions it has depends on its architecture. No object names the core of the board, so that is
// taken from the objects that the user built.

import type { AttributeSet } from '../../../elf/attributes';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import { GENERATED, type InputSection } from '../../../model/section';
import type { Core, Misfit } from '../../../model/startup';
import { AttributeReader } from '../../common/attributes';
import type { MappingSymbols } from '../../common/mapping';
import { architectureName } from '../attributes-architecture';
import { AEABI, Arch, Profile, Tag } from '../attributes-tags';
import { Machine } from './machine';
import { isFloat, isWide, Thumb } from './thumb';

// What a core has, each level with all of those before it.
const V6M = 0;
const V8M_BASE = 1;
const V7M = 2;
const DSP = 3;

function levelOf(attributes: AttributeSet): number {
  const arch = attributes.number(Tag.CPU_arch);
  if (arch === Arch.v8MBase) return V8M_BASE;
  if (arch === Arch.v7EM || attributes.number(Tag.DSP_extension)) return DSP;
  return arch === Arch.v6M || arch === Arch.v6SM || (arch < Arch.v7 && arch !== Arch.v6T2) ? V6M : V7M;
}

function levelNeeded(first: number, second: number): number {
  if (!isWide(first)) return (first & 0xf500) === 0xb100 ? V8M_BASE : first >> 8 === 0xbf && first & 15 ? V7M : V6M;
  const isControl = (first & 0xf800) === 0xf000 && second >= 0x8000;
  // BL, and MSR, MRS, the barriers and UDF.
  if (isControl && (second & 0x4000 || ((first & 0x380) === 0x380 && !(second & 0x1000)))) return V6M;
  const isDivision = (first & 0xffd0) === 0xfb90;
  const isExclusive = (first & 0xff60) === 0xe840 && (second & 0xffe0) !== 0xf000;
  if (isDivision || isExclusive || (isControl ? second & 0x1000 : (first & 0xfb70) === 0xf240)) return V8M_BASE;
  const addsExtended = (first & 0xff80) === 0xfa00 && second & 0x80 && (first & 15) !== 15;
  const isParallel = (first & 0xff80) === 0xfa80 && !(second & 0x80);
  return addsExtended || isParallel || (first >= 0xfb10 && first < 0xfb80) ? DSP : V7M;
}

/** Not a mere save of the unit's registers, as a task switch makes only if they are in use. */
const isArithmetic = (first: number, second: number): boolean =>
  isFloat(first, second) && (first & 0x0f00) === 0x0e00 && !(second & 0x10);

/** Arithmetic on doubles. A single-precision unit can still load, store and move them. */
const isDouble = (first: number, second: number): boolean => isArithmetic(first, second) && (second & 0x100) !== 0;

/** It names s0 or d0, where the first argument and the result go. */
const usesFirstFloat = (first: number, second: number): boolean =>
  isFloat(first, second) &&
  ((first & 0x0f00) === 0x0e00 && second & 0x10 ? !(first & 15 || second & 0x80) : !(second >> 12 || first & 0x40));

/** The architectures that no floating-point unit goes with. */
const WITHOUT_FPU: readonly number[] = [Arch.v6M, Arch.v6SM, Arch.v7, Arch.v8MBase];

export function cortexM({ files, format }: LinkFacts, mapping: MappingSymbols): Core {
  const reader = new AttributeReader(AEABI);
  const attributesOf = (file: ObjectFile): AttributeSet => reader.read(file).processor;
  const isForM = (file: ObjectFile): boolean =>
    attributesOf(file).number(Tag.CPU_arch_profile) === Profile.microcontroller;

  /** Start-up code in assembler often claims the least core that can run it, so it counts only with the user's C. */
  function witness(reset: ObjectFile): ObjectFile {
    const isCompiledC = (file: ObjectFile): boolean => attributesOf(file).number(Tag.ABI_enum_size) !== 0;
    if (isCompiledC(reset) && !reset.archive) return reset;
    const own = files.filter((file) => file.isCompiled && !file.archive && isForM(file) && isCompiledC(file));
    const level = (file: ObjectFile): number => levelOf(attributesOf(file));
    const [least] = own.sort((a, b) => level(a) - level(b));
    return least && level(least) >= level(reset) ? least : reset;
  }

  function search(section: InputSection, judge: (first: number, second: number) => boolean): number | undefined {
    const { data } = section;
    const half = (at: number): number =>
      format.little ? data[at] | (data[at + 1] << 8) : (data[at] << 8) | data[at + 1];
    // Only the first instruction of a veneer is sure not to be a literal.
    if (section.flags & GENERATED) return data.length >= 4 && judge(half(0), half(2)) ? 0 : undefined;
    for (const { contents, start, end } of mapping.spans(section))
      for (let at = start; contents === 't' && at + 2 <= end; at += isWide(half(at)) ? 4 : 2)
        if (judge(half(at), half(at + 2))) return at;
    return undefined;
  }

  function armCodeIn(section: InputSection): Misfit | undefined {
    const span = mapping.spans(section).find(({ contents, start, end }) => contents === 'a' && end - start >= 4);
    return span && { offset: span.start, what: 'ARM code', why: 'A Cortex-M runs only Thumb code', certain: true };
  }

  return {
    codeBit: 1,
    stackAlignment: 8,
    slots: new Map(Object.entries({ nmi: 2, hardfault: 3, svc: 11, svcall: 11, pendsv: 14, systick: 15 })),
    reservedSlots: [7, 8, 9, 10, 13],
    // The low bits of VTOR are fixed at zero, and the core joins it to an entry's offset without a carry.
    tableAlignment: (entries) => Math.max(128, 2 ** Math.ceil(Math.log2(4 * entries))),
    run(board) {
      const file = board.resetFile && witness(board.resetFile);
      const machine = new Machine(board, file !== undefined && isForM(file) && levelOf(attributesOf(file)) < V7M);
      const thumb = new Thumb(machine);
      return machine.run(() => thumb.execute());
    },
    floatIn: (section) =>
      attributesOf(section.file).number(Tag.FP_arch) > 0 ? search(section, isArithmetic) : undefined,
    disagree(caller, callee) {
      const [hard, soft] = [1, 0].map((kind) =>
        [caller, callee].find(({ file }) => attributesOf(file).number(Tag.ABI_VFP_args) === kind),
      );
      if (!hard || !soft || search(hard, usesFirstFloat) === undefined) return false;
      const isHelper = ({ symbol }: { symbol: number }): boolean =>
        /^__aeabi_[fd][a-z2]/.test(soft.file.symbolName(symbol));
      return search(soft, isArithmetic) !== undefined || soft.relocations.records().some(isHelper);
    },
    misfits(reset) {
      const model = witness(reset);
      const core = attributesOf(model);
      const level = isForM(model) ? levelOf(core) : DSP;
      const isSingle = (attributes: AttributeSet): boolean => attributes.number(Tag.ABI_HardFP_use) === 1;
      const builtFor = (attributes: AttributeSet): string => architectureName(attributes.number(Tag.CPU_arch));
      const isTooLate = (first: number, second: number): boolean => levelNeeded(first, second) > level;
      const lacks = (offset: number | undefined, what: string, kind = builtFor(core)): Misfit | undefined =>
        offset === undefined
          ? undefined
          : { offset, what, why: `${model.name} is built for ${kind}, which lacks them`, certain: false };
      const hasNoFpu = isForM(model) && WITHOUT_FPU.includes(core.number(Tag.CPU_arch)) && !core.number(Tag.FP_arch);

      /** The linker chooses them for the latest architecture that any file claims. */
      function inVeneers(section: InputSection): Misfit | undefined {
        const offset = search(section, isTooLate);
        const isCulprit = (file: ObjectFile): boolean => file.isCompiled && levelOf(attributesOf(file)) > level;
        const culprit = offset === undefined ? undefined : files.find(isCulprit);
        const misfit = culprit && lacks(offset, `instructions of ${builtFor(attributesOf(culprit))}`);
        return misfit && { ...misfit, culprit };
      }

      return (file) => {
        if (!file.isCompiled) return file.role === 'linker' && level < V7M ? inVeneers : undefined;
        const own = attributesOf(file);
        const mayBeArm = !isForM(file);
        const isLater = levelOf(own) > level;
        const hasFloat = own.number(Tag.FP_arch) > 0;
        const mayBeDouble = isSingle(core) && hasFloat && !isSingle(own);
        if (!mayBeArm && !isLater && !mayBeDouble && !(hasNoFpu && hasFloat)) return undefined;
        return (section) => {
          return (
            (mayBeArm ? armCodeIn(section) : undefined) ??
            (isLater ? lacks(search(section, isTooLate), `instructions of ${builtFor(own)}`) : undefined) ??
            (hasNoFpu && hasFloat ? lacks(search(section, isArithmetic), 'floating-point instructions') : undefined) ??
            (mayBeDouble
              ? lacks(search(section, isDouble), 'double-precision instructions', 'a single-precision FPU')
              : undefined)
          );
        };
      };
    },
  };
}
