// The options that only some targets know. They are described here so that the command line can be
// read before a target is loaded; what they mean is the target's business.

import type { TargetOptions } from '../model/target';
import { AARCH64_OPTIONS } from './aarch64/options';
import { ARM_OPTIONS } from './arm/options';
import type { Family } from './names';
import { PPC32_OPTIONS } from './ppc32/options';
import { PPC64_OPTIONS } from './ppc64/options';
import { RISCV_OPTIONS } from './riscv/options';
import { X86_64_OPTIONS } from './x86-64/options';

export const TARGET_OPTIONS: Record<Family, TargetOptions> = {
  arm: ARM_OPTIONS,
  aarch64: AARCH64_OPTIONS,
  ppc32: PPC32_OPTIONS,
  ppc64: PPC64_OPTIONS,
  riscv: RISCV_OPTIONS,
  'x86-64': X86_64_OPTIONS,
};
