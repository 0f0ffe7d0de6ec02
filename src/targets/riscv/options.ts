// The options that only RISC-V has, and their help. Every command line reads this, so it imports no code.

import type { TargetOptions } from '../../model/target';

export const RISCV_OPTIONS: TargetOptions = {
  title: 'RISC-V',
  options: [
    ['--relax-gp', 'Reach data from the global pointer where that saves an instruction (default)'],
    ['--no-relax-gp', 'Leave gp alone, and relax all else'],
    ['--check-uleb128', 'Warn of an R_RISCV_SUB_ULEB128 with an addend, which old assemblers wrote by mistake'],
    ['--no-check-uleb128', 'Do not (default)'],
  ],
  keywords: [],
  shared: [],
};
