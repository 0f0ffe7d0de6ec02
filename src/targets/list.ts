// A link loads the code of its own target and no other.

import type { Family, TargetList } from '../model/target';
import * as names from './names';

const LOADERS: Record<names.Family, () => Promise<{ family: Family }>> = {
  arm: () => import('./arm'),
  aarch64: () => import('./aarch64'),
  ppc32: () => import('./ppc32'),
  ppc64: () => import('./ppc64'),
  riscv: () => import('./riscv'),
  'x86-64': () => import('./x86-64'),
};

export const TARGETS: TargetList<names.Family> = { ...names, load: async (name) => (await LOADERS[name]()).family };
