// How each ARM build attribute merges. Most say how much of the processor the code needs, and the
// greater need wins. A few describe the calling convention, where a difference is an error.

import type { AttributeSet } from '../../elf/attributes';
import type { Mismatches } from '../common/attributes';
import { architectureName, commonArchitecture, runsPortableThumb } from './attributes-architecture';
import { Arch, Profile, Tag } from './attributes-tags';

/** One file's attributes meeting those of the files before it. */
export interface Meeting {
  readonly input: AttributeSet;
  readonly merged: AttributeSet;
  readonly file: string;
  /** The file that gave a tag its merged value. */
  source(tag: number): string;
  readonly mismatches: Mismatches;
  readonly settings: { enumSizeWarning: boolean; wcharSizeWarning: boolean };
}

/** Gives the new merged value of a tag from the present one and the file's. */
type Rule = (ours: number, theirs: number, meeting: Meeting) => number;

const greatest: Rule = (ours, theirs) => Math.max(ours, theirs);
const least: Rule = (ours, theirs) => Math.min(ours, theirs);

/** For tags whose 1 is the full demand and whose 2 was added later as a weaker one. */
const strongest: Rule = (ours, theirs) => {
  const strength = (value: number): number => (value === 1 ? 2 : value === 2 ? 1 : value);
  return strength(theirs) > strength(ours) ? theirs : ours;
};

/** Values must be equal, unless one is `indifferent`. `clash` reports, and gives the value to go on with. */
function same(indifferent: number | undefined, clash: Rule): Rule {
  return (ours, theirs, meeting) => {
    if (ours === theirs || theirs === indifferent) return ours;
    return ours === indifferent ? theirs : clash(ours, theirs, meeting);
  };
}

const SAME_CPU = 'Compile all files, and choose the libraries, with the same -mcpu or -march.';

const profile = same(0, (ours, theirs, { file, source, mismatches }) => {
  const both = [ours, theirs];
  const specific = both.find((value) => value === Profile.application || value === Profile.realTime);
  if (specific && both.includes(Profile.classic)) return specific;
  const [mine, other] = both.map((value) => String.fromCharCode(value));
  mismatches.error(
    `${file}: conflicting architecture profiles ${other}/${mine}`,
    `${file} is for the ${other} profile, and ${source(Tag.CPU_arch_profile)} for the ${mine} profile.`,
    SAME_CPU,
  );
  return ours;
});

/** By value of `FP_arch`: the VFP version. */
const FP_VERSION = [0, 1, 2, 3, 3, 4, 4, 8, 8];
/** The values with 32 double registers. The value after each is the same version with 16. */
const FP_FULL_BANK = [3, 5, 7];

/** The later version, with the larger register bank. `ABI_HardFP_use` qualifies it, and so merges with it. */
const floatingPointUnit: Rule = (ours, theirs, { input, merged }) => {
  const precision = input.number(Tag.ABI_HardFP_use);
  if (ours === 0) merged.set(Tag.ABI_HardFP_use, precision);
  if (ours === 0 || theirs === 0) return ours || theirs;
  if (precision !== merged.number(Tag.ABI_HardFP_use)) merged.set(Tag.ABI_HardFP_use, 0);
  if (Math.max(ours, theirs) >= FP_VERSION.length) return Math.max(ours, theirs);
  const version = Math.max(FP_VERSION[ours], FP_VERSION[theirs]);
  const fullBank = FP_FULL_BANK.includes(ours) || FP_FULL_BANK.includes(theirs);
  return fullBank ? FP_VERSION.indexOf(version) : FP_VERSION.lastIndexOf(version);
};

const platform = same(0, (ours, _, { file, source, mismatches }) => {
  mismatches.warn(`${file}: conflicting platform configuration`, `${source(Tag.PCS_config)} is for another platform.`);
  return ours;
});

const R9_USES = ['an ordinary register', 'the static base', 'the thread pointer'];
const R9_STATIC_BASE = 1;
const R9_UNUSED = 3;
const DATA_BY_STATIC_BASE = 2;
const R9_CURE = 'Compile all files with the same -msingle-pic-base, -mpic-register or -frwpi options.';

const useOfR9 = same(R9_UNUSED, (ours, theirs, { file, source, mismatches }) => {
  const [mine, other] = [ours, theirs].map((use) => R9_USES[use] ?? 'something unknown');
  const detail = `${file} uses it as ${other}, and ${source(Tag.ABI_PCS_R9_use)} as ${mine}.`;
  mismatches.error(`${file}: conflicting use of R9`, detail, R9_CURE);
  return ours;
});

const dataAddressing: Rule = (ours, theirs, { merged, file, mismatches }) => {
  const r9 = merged.number(Tag.ABI_PCS_R9_use);
  if (theirs === DATA_BY_STATIC_BASE && r9 !== R9_STATIC_BASE && r9 !== R9_UNUSED) {
    mismatches.error(`${file}: SB relative addressing conflicts with use of R9`, R9_CURE);
  }
  return Math.min(ours, theirs);
};

const wcharSize = same(0, (ours, theirs, { file, source, mismatches, settings }) => {
  if (settings.wcharSizeWarning) {
    mismatches.warn(
      `${file} uses ${theirs}-byte wchar_t yet the output is to use ${ours}-byte wchar_t; use of wchar_t values across objects may fail`,
      `The output follows ${source(Tag.ABI_PCS_wchar_t)}. Compile both with or both without -fshort-wchar, or pass --no-wchar-size-warning.`,
    );
  }
  return ours;
});

/** Every enum in the file's interfaces has a value that needs 32 bits, so it suits either convention. */
const ENUMS_ALL_WIDE = 3;

const enumSize = same(0, (ours, theirs, { file, source, mismatches, settings }) => {
  if (ours === ENUMS_ALL_WIDE) return theirs;
  if (theirs !== ENUMS_ALL_WIDE && settings.enumSizeWarning) {
    const [mine, other] = [ours, theirs].map((size) => ['variable-size', '32-bit'][size - 1] ?? '<unknown>');
    mismatches.warn(
      `${file} uses ${other} enums yet the output is to use ${mine} enums; use of enum values across objects may fail`,
      `The output follows ${source(Tag.ABI_enum_size)}. Compile both with -fshort-enums or -fno-short-enums, or pass --no-enum-size-warning.`,
    );
  }
  return ours;
});

const ARGS_IN_VFP = 1;
/** No function takes or returns a floating-point value, so either convention will do. */
const ARGS_EITHER_WAY = 3;

/** A file that uses no floating point at all has no say. */
const floatArguments: Rule = (ours, theirs, { input, merged, file, source, mismatches }) => {
  if (merged.number(Tag.ABI_FP_number_model) === 0) return theirs;
  if (input.number(Tag.ABI_FP_number_model) === 0 || theirs === ARGS_EITHER_WAY) return ours;
  if (ours === ARGS_EITHER_WAY || ours === theirs) return theirs;
  const other = source(ours === 0 ? Tag.ABI_FP_number_model : Tag.ABI_VFP_args);
  const [hard, soft] = theirs === ARGS_IN_VFP || ours === 0 ? [file, other] : [other, file];
  mismatches.error(
    `${hard} uses VFP register arguments, ${soft} does not`,
    `${hard} was compiled with -mfloat-abi=hard, and ${soft} with -mfloat-abi=soft or softfp.`,
    'Use one -mfloat-abi everywhere, the link command included: gcc chooses its libraries by it.',
  );
  return ours;
};

const wmmxArguments = same(undefined, (ours, theirs, { file, source, mismatches }) => {
  const [user, other] = theirs ? [file, source(Tag.ABI_WMMX_args)] : [source(Tag.ABI_WMMX_args), file];
  mismatches.error(`${user} uses iWMMXt register arguments, ${other} does not`, 'Compile both with the same -mabi.');
  return ours;
});

const halfFloatFormat = same(0, (_, theirs, { file, source, mismatches }) => {
  const text = `fp16 format mismatch between ${file} and ${source(Tag.ABI_FP_16bit_format)}`;
  mismatches.error(text, 'Compile both with the same -mfp16-format.');
  return theirs;
});

const DIVIDE_IF_BUILT_IN = 0;
const DIVIDE_NEVER = 1;
const DIVIDE_BY_EXTENSION = 2;

function mayDivide(set: AttributeSet): boolean {
  if (set.number(Tag.DIV_use) !== DIVIDE_IF_BUILT_IN) return set.number(Tag.DIV_use) !== DIVIDE_NEVER;
  const arch = set.number(Tag.CPU_arch);
  const kind = set.number(Tag.CPU_arch_profile);
  return arch === Arch.v7 ? kind === Profile.realTime || kind === Profile.microcontroller : arch >= Arch.v7EM;
}

/** "Never" lasts only while no file may hold a divide instruction. */
const division: Rule = (ours, theirs, { input, merged }) => {
  if (theirs === DIVIDE_NEVER) return mayDivide(merged) ? ours : theirs;
  return theirs === DIVIDE_BY_EXTENSION || (ours === DIVIDE_NEVER && mayDivide(input)) ? theirs : ours;
};

/** 1 when the code may use DSP instructions that the merged architecture has only as an option. */
const dspExtension: Rule = (ours, theirs, { input, merged }) => {
  const arch = input.number(Tag.CPU_arch);
  const plainM = input.number(Tag.CPU_arch_profile) === Profile.microcontroller && arch !== Arch.v7EM;
  if (arch < Arch.v5TE || (plainM && theirs === 0)) return ours;
  const large: number[] = [Profile.application, Profile.realTime, Profile.classic];
  return merged.number(Tag.CPU_arch) === Arch.v7EM || large.includes(merged.number(Tag.CPU_arch_profile)) ? 0 : 1;
};

/** Bit 0 is TrustZone, and bit 1 the virtualization extensions. */
const virtualization = same(0, (ours, theirs, { file, source, mismatches }) => {
  if ((ours | theirs) >>> 0 <= 3) return ours | theirs;
  mismatches.error(
    `${source(Tag.Virtualization_use)}: unable to merge virtualization attributes with ${file}`,
    SAME_CPU,
  );
  return ours;
});

/**
 * In the order that they run, since some read what others have merged. A known tag that is not
 * here, and not merged with the architecture, keeps the first file's value.
 */
const RULES: [Rule, ...number[]][] = [
  [profile, Tag.CPU_arch_profile],
  [greatest, Tag.ARM_ISA_use, Tag.THUMB_ISA_use, Tag.T2EE_use, Tag.CPU_unaligned_access, Tag.MPextension_use],
  [greatest, Tag.WMMX_arch, Tag.Advanced_SIMD_arch, Tag.MVE_arch, Tag.FP_HP_extension],
  [greatest, Tag.PAC_extension, Tag.BTI_extension, Tag.BTI_use, Tag.PACRET_use],
  [greatest, Tag.ABI_FP_rounding, Tag.ABI_FP_exceptions, Tag.ABI_FP_user_exceptions, Tag.ABI_FP_number_model],
  [least, Tag.ABI_align_preserved, Tag.ABI_PCS_RO_data],
  [strongest, Tag.ABI_align_needed, Tag.ABI_FP_denormal, Tag.ABI_PCS_GOT_use],
  [floatingPointUnit, Tag.FP_arch],
  [platform, Tag.PCS_config],
  [useOfR9, Tag.ABI_PCS_R9_use],
  [dataAddressing, Tag.ABI_PCS_RW_data],
  [wcharSize, Tag.ABI_PCS_wchar_t],
  [enumSize, Tag.ABI_enum_size],
  [wmmxArguments, Tag.ABI_WMMX_args],
  [halfFloatFormat, Tag.ABI_FP_16bit_format],
  [division, Tag.DIV_use],
  [dspExtension, Tag.DSP_extension],
  [virtualization, Tag.Virtualization_use],
];

/** The value of `also_compatible_with` that names a second architecture. */
const alsoRunsOn = (arch: number): string => String.fromCharCode(Tag.CPU_arch, arch);

function isPortableThumb(set: AttributeSet): boolean {
  const arch = set.number(Tag.CPU_arch);
  const second = set.text(Tag.also_compatible_with);
  return (
    (arch === Arch.v4T && second === alsoRunsOn(Arch.v6M)) || (arch === Arch.v6M && second === alsoRunsOn(Arch.v4T))
  );
}

/** Merges the architecture and the tags that go with it. False when the two cannot mix. */
function mergeArchitecture({ input, merged, file, source, mismatches }: Meeting): boolean {
  const ours = merged.number(Tag.CPU_arch);
  const theirs = input.number(Tag.CPU_arch);
  const particular = [merged, input].filter((set) => !isPortableThumb(set)).map((set) => set.number(Tag.CPU_arch));
  const [sole = Arch.v4T] = particular;
  const arch = particular.length === 2 ? commonArchitecture(ours, theirs) : runsPortableThumb(sole) ? sole : undefined;
  if (arch === undefined) {
    const problem =
      Math.max(ours, theirs) > Arch.v9 ? 'unknown CPU architecture' : `conflicting CPU architectures ${ours}/${theirs}`;
    const detail = `${file} is for ${architectureName(theirs)}, and ${source(Tag.CPU_arch)} for ${architectureName(ours)}.`;
    mismatches.error(`${file}: ${problem}`, detail, SAME_CPU);
    return false;
  }
  merged.set(Tag.CPU_arch, arch);

  const second = merged.text(Tag.also_compatible_with);
  const keepsSecond =
    particular.length === 2 && Math.max(ours, theirs) <= Arch.v6KZ && second === alsoRunsOn(second.charCodeAt(1));
  if (!keepsSecond) merged.set(Tag.also_compatible_with, particular.length === 0 ? alsoRunsOn(Arch.v6M) : '');

  // The processor's name stays with the file whose architecture won.
  if (arch !== ours)
    for (const tag of [Tag.CPU_name, Tag.CPU_raw_name]) merged.set(tag, arch === theirs ? input.text(tag) : '');
  if (!merged.isSet(Tag.CPU_name)) merged.set(Tag.CPU_name, architectureName(arch));
  return true;
}

/** Carries the value of the old multiprocessing tag over to the new one. */
function renumberMultiprocessing({ input, merged, file, mismatches }: Meeting, first: boolean): void {
  const old = input.number(Tag.MPextension_use_old);
  const current = input.number(Tag.MPextension_use);
  if (old === 0) return;
  if (current !== 0 && current !== old)
    mismatches.error(`${file} has both the current and legacy Tag_MPextension_use attributes`);
  merged.set(Tag.MPextension_use, first ? old : Math.max(old, merged.number(Tag.MPextension_use)));
  merged.declared.add(Tag.MPextension_use);
  merged.clear(Tag.MPextension_use_old);
}

const KNOWN_TAGS = new Set<number>([0, 1, ...Object.values(Tag)]);

/** The ABI lets a linker pass over an unknown tag only if its number, modulo 128, is 64 or more. */
function mergeUnknown({ input, merged, file, source, mismatches }: Meeting): void {
  for (const tag of merged.declared) {
    if (KNOWN_TAGS.has(tag) || !(merged.isSet(tag) || input.isSet(tag))) continue;
    const holder = input.isSet(tag) ? file : source(tag);
    if (tag % 128 >= 64) mismatches.warn(`${holder}: unknown EABI object attribute ${tag}`);
    else
      mismatches.error(`${holder}: unknown mandatory EABI object attribute ${tag}`, 'It comes from a newer toolchain.');
    if (!merged.agreesWith(input, tag)) merged.clear(tag);
  }
}

const SINGLE_AND_DOUBLE = 3;

/** The first file's attributes have been copied to `merged`: tidies them. */
export function adoptFirst(meeting: Meeting): void {
  const { merged } = meeting;
  renumberMultiprocessing(meeting, true);
  if (merged.number(Tag.FP_arch) === 0 && merged.number(Tag.ABI_HardFP_use) === SINGLE_AND_DOUBLE) {
    merged.clear(Tag.ABI_HardFP_use);
  }
}

/** Merges a later file's attributes. False when it is for a processor so different that the rest was not looked at. */
export function mergeLater(meeting: Meeting): boolean {
  const { input, merged } = meeting;
  const apply = (rule: Rule, tag: number): void =>
    merged.set(tag, rule(merged.number(tag), input.number(tag), meeting));
  apply(floatArguments, Tag.ABI_VFP_args);
  if (!mergeArchitecture(meeting)) return false;
  for (const tag of input.declared) merged.declared.add(tag);
  for (const [rule, ...tags] of RULES) for (const tag of tags) apply(rule, tag);
  if (!merged.agreesWith(input, Tag.conformance)) merged.clear(Tag.conformance);
  renumberMultiprocessing(meeting, false);
  mergeUnknown(meeting);
  return true;
}
