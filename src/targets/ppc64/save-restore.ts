// Code that is compiled for size does not save registers itself. It calls `_savegpr0_29`, say, to save r29 to r31,
// and the ABI leaves it to the linker to supply such routines (ELFv2 ABI, section 2.3.3). Each family is a *run* of
// stores or loads, with an entry point for every register that falls through to the next:
//
//   _savegpr0_30:  std r30, -16(r1)
//   _savegpr0_31:  std r31, -8(r1)
//                  std r0, 16(r1)
//                  blr
//
// A run starts at the lowest register that is asked for. SAVE 1 to 3 of docs/rules/powerpc64.md.

import { STT_FUNC } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import { resolving, selecting, sizing } from '../../model/phases';
import { EXCLUDED, type InputSection } from '../../model/section';
import { DEFINED_BY_OBJECT, type GlobalSymbol } from '../../model/symbol';
import { assemble, BLR, ld, lfd, li, lvx, mtlr, RETURN_SLOT, SP, std, stfd, stvx } from './code';

/** The instructions for a register. */
type Step = (register: number) => number[];
/** All from the last entry point on. */
type Ending = (step: Step, last: number) => number[];
type Run = readonly [prefix: string, first: number, last: number, step: Step, ending: Ending];

const range = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, i) => first + i);

const scalar =
  (move: typeof ld, base: number): Step =>
  (register) => [move(register, 8 * (register - 32), base)];
const vector =
  (move: typeof lvx): Step =>
  (register) => [li(12, 16 * (register - 32)), move(register, 12, 0)];

const plain: Ending = (step, last) => [...step(last), BLR];
const savingLink: Ending = (step, last) => [...step(last), std(0, RETURN_SLOT, SP), BLR];
/** The return address is loaded early, so that it is ready for the `blr`. Hence r30 and r31 have a run of their own. */
const restoringLink: Ending = (step, last) => [
  ld(0, RETURN_SLOT, SP),
  ...step(last),
  mtlr(0),
  ...range(last + 1, 31).flatMap(step),
  BLR,
];

// biome-ignore format: a table
const RUNS: readonly Run[] = [
  ['_savegpr0_', 14, 31, scalar(std, SP),  savingLink],
  ['_restgpr0_', 14, 29, scalar(ld, SP),   restoringLink],
  ['_restgpr0_', 30, 31, scalar(ld, SP),   restoringLink],
  ['_savegpr1_', 14, 31, scalar(std, 12),  plain],
  ['_restgpr1_', 14, 31, scalar(ld, 12),   plain],
  ['_savefpr_',  14, 31, scalar(stfd, SP), savingLink],
  ['_restfpr_',  14, 29, scalar(lfd, SP),  restoringLink],
  ['_restfpr_',  30, 31, scalar(lfd, SP),  restoringLink],
  ['._savef',    14, 31, scalar(stfd, SP), plain],
  ['._restf',    14, 31, scalar(lfd, SP),  plain],
  ['_savevr_',   20, 31, vector(stvx),     plain],
  ['_restvr_',   20, 31, vector(lvx),      plain],
];

const lacksDefinition = (symbol: GlobalSymbol | undefined): boolean =>
  symbol !== undefined && !(symbol.flags & DEFINED_BY_OBJECT);

function defineRoutine(symbol: GlobalSymbol, section: InputSection, offset: number): void {
  resolving(symbol).define(section, offset);
  resolving(symbol).file = section.file;
  resolving(symbol).type = STT_FUNC;
  resolving(symbol).flags |= DEFINED_BY_OBJECT;
  resolving(symbol).makeLocal();
}

/** Fills `.sfpr`, and returns the symbols that it defines. */
export function supplyRoutines({ symbols, format }: LinkFacts, section: InputSection): GlobalSymbol[] {
  const code: number[] = [];
  const supplied: GlobalSymbol[] = [];
  for (const [prefix, first, last, step, ending] of RUNS) {
    const lowest = range(first, last).find((register) => lacksDefinition(symbols.find(prefix + register)));
    for (const register of lowest === undefined ? [] : range(lowest, last)) {
      const symbol = symbols.entry(prefix + register).real;
      if (lacksDefinition(symbol)) {
        defineRoutine(symbol, section, 4 * code.length);
        supplied.push(symbol);
      }
      code.push(...(register === last ? ending(step, last) : step(register)));
    }
  }
  sizing(section).setData(assemble(code, format));
  sizing(section).size = section.length;
  if (code.length === 0) selecting(section).flags |= EXCLUDED;
  return supplied;
}
