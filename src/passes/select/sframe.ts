// Drops the `.sframe` inputs that are not to be merged. That comes after the first layout, so their output section stays.

import type { CodeTable } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import { inputsOf } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import { EXCLUDED } from '../../model/section';
import { readableTables } from '../../model/sframe';

export const frameTablePruner = ({ options, diagnostics }: LinkFacts): CodeTable => ({
  prune(layout) {
    const { discardSframe, traditionalFormat, gnu } = options;
    const output = layout.named('.sframe');
    if (output === undefined || traditionalFormat || !(discardSframe || gnu.sframeDropsOthers)) return false;
    const inputs = inputsOf(output).filter(({ size, placed }) => size > 0 && placed);
    const kept = new Set(discardSframe ? [] : readableTables(inputs, gnu, diagnostics));
    for (const input of inputs.filter((each) => !kept.has(each))) {
      selecting(input).flags |= EXCLUDED;
      sizing(input).size = 0;
    }
    return kept.size < inputs.length;
  },
});
