// A link loads the code of its own target and no other.

import type { Family } from '../model/target';
import type { Family as FamilyName } from './names';

const LOADERS: Record<FamilyName, () => Promise<{ family: Family }>> = {
  arm: () => import('./arm'),
  aarch64: () => import('./aarch64'),
  ppc32: () => import('./ppc32'),
  ppc64: () => import('./ppc64'),
};

export async function loadFamily(name: FamilyName): Promise<Family> {
  return (await LOADERS[name]()).family;
}
