// The ARM options of a link, with the emulation's defaults.

import { fail } from '../../base/diagnostic';
import type { LinkFacts } from '../../model/link-facts';
import { type Grouping, groupingFrom } from '../common/stub-groups';
import { R_ARM_ABS32, R_ARM_GOT_PREL, R_ARM_REL32 } from './numbers';

export interface Settings {
  thumbEntry: string | undefined;
  be8: boolean;
  /** The relocations that `R_ARM_TARGET1` and `R_ARM_TARGET2` stand for. */
  target1: number;
  target2: number;
  v4bx: 'keep' | 'mov' | 'veneer';
  useBlx: boolean;
  picVeneers: boolean;
  grouping: Grouping;
  longPlt: boolean;
  mergeUnwindEntries: boolean;
  cmseImportLibrary: boolean;
  previousImportLibrary: string | undefined;
  /** Undefined leaves it to the architecture. */
  fixCortexA8: boolean | undefined;
  fixArm1176: boolean;
  fixVfp11: 'none' | 'scalar' | 'vector';
  fixStm32l4xx: 'none' | 'default' | 'all';
  enumSizeWarning: boolean;
  wcharSizeWarning: boolean;
}

/** The 4 MB that the shortest call reaches, less room for about 2,000 veneers. */
const DEFAULT_GROUP_SIZE = 4170000;

const TARGET2 = { abs: R_ARM_ABS32, rel: R_ARM_REL32, 'got-rel': R_ARM_GOT_PREL };

function oneOf<T extends string>(option: string, value: string | undefined, choices: T[]): T {
  if (choices.includes(value as T)) return value as T;
  return fail('bad-option-value', `unrecognized --${option} type '${value}'`, {
    notes: [`the choices are ${choices.join(', ')}`],
  });
}

const EFFECTS: Record<string, Partial<Settings> | ((value: string | undefined) => Partial<Settings>)> = {
  'thumb-entry': (thumbEntry) => ({ thumbEntry }),
  be8: { be8: true },
  'target1-abs': { target1: R_ARM_ABS32 },
  'target1-rel': { target1: R_ARM_REL32 },
  target2: (value) => ({ target2: TARGET2[oneOf('target2', value, ['abs', 'rel', 'got-rel'])] }),
  'fix-v4bx': { v4bx: 'mov' },
  'fix-v4bx-interworking': { v4bx: 'veneer' },
  'use-blx': { useBlx: true },
  'pic-veneer': { picVeneers: true },
  'stub-group-size': (value = '') => ({ grouping: groupingFrom(value, DEFAULT_GROUP_SIZE) }),
  'long-plt': { longPlt: true },
  'no-merge-exidx-entries': { mergeUnwindEntries: false },
  'cmse-implib': { cmseImportLibrary: true },
  'in-implib': (previousImportLibrary) => ({ previousImportLibrary }),
  'fix-cortex-a8': { fixCortexA8: true },
  'no-fix-cortex-a8': { fixCortexA8: false },
  'fix-arm1176': { fixArm1176: true },
  'no-fix-arm1176': { fixArm1176: false },
  'vfp11-denorm-fix': (value) => ({ fixVfp11: oneOf('vfp11-denorm-fix', value, ['scalar', 'vector', 'none']) }),
  'fix-stm32l4xx-629360': (value = 'default') => ({
    fixStm32l4xx: oneOf('fix-stm32l4xx-629360', value, ['default', 'all', 'none']),
  }),
  'no-enum-size-warning': { enumSizeWarning: false },
  'no-wchar-size-warning': { wcharSizeWarning: false },
  p: {},
  'no-pipeline-knowledge': {},
};

export function settingsOf({ options, emulation }: LinkFacts): Settings {
  const settings: Settings = {
    thumbEntry: undefined,
    be8: false,
    target1: R_ARM_ABS32,
    target2: emulation.name.includes('linux') ? R_ARM_GOT_PREL : R_ARM_REL32,
    v4bx: 'keep',
    useBlx: false,
    picVeneers: options.kind === 'pie' || options.kind === 'shared',
    grouping: { size: DEFAULT_GROUP_SIZE, onlyFollow: false },
    longPlt: false,
    mergeUnwindEntries: true,
    cmseImportLibrary: false,
    previousImportLibrary: undefined,
    fixCortexA8: undefined,
    fixArm1176: true,
    fixVfp11: 'none',
    fixStm32l4xx: 'none',
    enumSizeWarning: true,
    wcharSizeWarning: true,
  };
  for (const { name, value } of options.targetOptions) {
    const effect = EFFECTS[name] ?? fail('unsupported-option', `the option '${name}' is not supported for ARM`);
    Object.assign(settings, typeof effect === 'function' ? effect(value) : effect);
  }
  return settings;
}
