// Relaxation makes code count from a base register, on the strength of a symbol that says where the register points.
// Start-up code must load it, and with an instruction that is not itself relaxed: `la gp, __global_pointer$` would
// become `mv gp, gp`.

import { placeIn } from '../model/object';
import { inputsOf } from '../model/output-section';
import { Referent } from '../model/referent';
import { ALLOC } from '../model/section';
import type { Spot } from '../model/subject';
import type { Finding, Program } from './lint';

export function* unsetBase({ link, target, layout }: Program): Iterable<Finding> {
  const register = target.relaxation?.baseRegister;
  const symbol = register && link.symbols.find(register.symbol)?.real;
  // A dynamic loader sets it.
  if (register === undefined || !symbol?.defined || target.linkage.dynamic) return;
  const to = new Referent();
  let use: Spot | undefined;
  let circle: Spot | undefined;
  for (const section of layout.sections.flatMap(inputsOf)) {
    const { relocations } = section;
    for (let i = 0; section.placed && section.flags & ALLOC && i < relocations.count; i++) {
      if (relocations.symbol(i) >= section.file.symbolCount || to.ofRelocation(section, i).section === undefined)
        continue;
      if (register.isUsed(relocations.type(i), to.followMerge().low)) {
        use ??= { section, offset: relocations.offset(i) };
        if (to.global === symbol) circle ??= { section, offset: relocations.offset(i) };
      } else if (to.low === symbol.low) return;
    }
  }
  const spot = circle ?? use;
  if (spot === undefined) return;
  yield {
    text: circle
      ? `the code that loads ${register.name} was relaxed to count from ${register.name}, which is not set yet`
      : `code was relaxed to count from ${register.name}, but nothing loads \`${symbol.name}' into that register`,
    place: placeIn(spot.section, spot.offset),
    notes: [register.cure],
  };
}
