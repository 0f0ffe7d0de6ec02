// The names of an object's relocation types, for those who show the object. Only a target knows them, and a target is
// made for a link, so this loads the object as the start of a link would.

import { Diagnostics, Stop } from '../base/diagnostic';
import { NOT_KEPT } from '../base/keeper';
import { loadInputs } from '../passes/load';
import { TARGETS } from '../targets/list';
import { callOf } from './options';

/** By type. Empty for a file that no target links. */
export async function relocationNames(object: Uint8Array): Promise<(string | undefined)[]> {
  const diagnostics = new Diagnostics();
  try {
    return await callOf({ files: { object }, inputs: ['object'] }).withJob(diagnostics, async ({ request, host }) => {
      const { loaded } = await loadInputs(request.options, host, diagnostics, { inputs: [] }, TARGETS, NOT_KEPT);
      return loaded.target.relocations.table.map((kind) => kind?.name);
    });
  } catch (thrown) {
    if (thrown instanceof Stop) return [];
    throw thrown;
  }
}
