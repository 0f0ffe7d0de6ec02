// Code that is compiled for size does not save registers itself. It calls `_savegpr0_29`, say, to save
// r29 to r31, and the ABI leaves it to the linker to supply such routines. Each family is one run of
// stores or loads, with an entry point for every register; the run starts at the lowest that is used.

import { STT_FUNC } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import { resolving, selecting, sizing } from '../../model/phases';
import { EXCLUDED, type InputSection } from '../../model/section';
import { DEFINED_BY_OBJECT } from '../../model/symbol';
import { assemble, BLR, ld, lfd, li, lvx, mtlr, RETURN_SLOT, SP, std, stfd, stvx } from './code';

type Step = (register: number) => number[];

interface Run {
  prefix: string;
  first: number;
  last: number;
  step: Step;
  /** The code of the last entry point. */
  ending: number[];
}

const scalar =
  (move: typeof ld, base: number): Step =>
  (register) => [move(register, 8 * (register - 32), base)];
const vector =
  (move: typeof lvx): Step =>
  (register) => [li(12, 16 * (register - 32)), move(register, 12, 0)];

const plain = (prefix: string, step: Step, first = 14, more: number[] = []): Run => ({
  prefix,
  first,
  last: 31,
  step,
  ending: [...step(31), ...more, BLR],
});

/** These also save the return address, which the caller has put in r0. */
const entering = (prefix: string, step: Step): Run => plain(prefix, step, 14, [std(0, RETURN_SLOT, SP)]);

/** These return to the caller's caller. The return address is loaded early, so the last two registers have their own run. */
function leaving(prefix: string, step: Step): Run[] {
  const ending = (register: number, rest: number[]): number[] => [
    ld(0, RETURN_SLOT, SP),
    ...step(register),
    mtlr(0),
    ...rest.flatMap(step),
    BLR,
  ];
  return [
    { prefix, first: 14, last: 29, step, ending: ending(29, [30, 31]) },
    { prefix, first: 30, last: 31, step, ending: ending(31, []) },
  ];
}

const runs = (): Run[] => [
  entering('_savegpr0_', scalar(std, SP)),
  ...leaving('_restgpr0_', scalar(ld, SP)),
  plain('_savegpr1_', scalar(std, 12)),
  plain('_restgpr1_', scalar(ld, 12)),
  entering('_savefpr_', scalar(stfd, SP)),
  ...leaving('_restfpr_', scalar(lfd, SP)),
  plain('._savef', scalar(stfd, SP)),
  plain('._restf', scalar(lfd, SP)),
  plain('_savevr_', vector(stvx), 20),
  plain('_restvr_', vector(lvx), 20),
];

/** Fills `.sfpr` with the routines that are wanted and that no object defines. */
export function supplyRoutines({ symbols, format }: LinkFacts, section: InputSection): void {
  const code: number[] = [];
  for (const { prefix, first, last, step, ending } of runs()) {
    let begun = false;
    for (let register = first; register <= last; register++) {
      const symbol = begun ? symbols.entry(prefix + register).real : symbols.find(prefix + register);
      if (symbol !== undefined && !(symbol.flags & DEFINED_BY_OBJECT)) {
        resolving(symbol).define(section, 4 * code.length);
        resolving(symbol).file = section.file;
        resolving(symbol).type = STT_FUNC;
        resolving(symbol).flags |= DEFINED_BY_OBJECT;
        resolving(symbol).makeLocal();
        begun = true;
      }
      if (begun) code.push(...(register === last ? ending : step(register)));
    }
  }
  sizing(section).setData(assemble(code, format));
  sizing(section).size = section.length;
  if (code.length === 0) selecting(section).flags |= EXCLUDED;
}
