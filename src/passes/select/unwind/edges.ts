// An FDE refers to its code, but for garbage collection the need runs the other way: live code needs its LSDA and its
// personality routine, and only its FDE knows them. So an FDE's relocations count as those of its code (LIVE 5).

import type { Relocations } from '../../../elf/relocations';
import type { InputSection } from '../../../model/section';
import type { Frames, RelocationRange } from './records';

export interface FrameEdges extends RelocationRange {
  readonly relocations: Relocations;
}

/** Adds those of one `.eh_frame` to `edgesOf`, under the code that has them. */
export function addEdges(edgesOf: Map<InputSection, FrameEdges[]>, section: InputSection, { fdes }: Frames): void {
  const { file, relocations } = section;
  for (let i = 0; i < fdes.length; i++) {
    const { symbol, firstRelocation: first, endRelocation: end, hollow, cie } = fdes[i];
    const ofCie = hollow ? undefined : cie.personality?.relocations;
    // The FDE of a C function leads only back to that function. A global name, though, counts as used.
    if (ofCie === undefined && end === first + 1 && symbol < file.firstGlobal) continue;
    const code = file.referencedSection(symbol);
    if (code === undefined) continue;
    const edges = edgesOf.get(code) ?? [];
    if (edges.length === 0) edgesOf.set(code, edges);
    edges.push({ relocations, first, end });
    if (ofCie) edges.push({ relocations, first: ofCie.first, end: ofCie.end });
  }
}
