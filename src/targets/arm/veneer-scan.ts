// Finds the veneers that an ARM link needs ("ELF for the Arm Architecture", "Call and Jump relocations";
// VENEER 1 and 2 in docs/rules/far-branches.md). There are three sorts, which differ in how long they last:
//
//   gateways    follow from symbols alone, so the first round finds them all        cmse.ts
//   ordinary    one is added when a branch cannot arrive, and stays for good        here
//   Cortex-A8   follow from exact addresses, so each round finds them afresh        errata/cortex-a8.ts
//
// A round is one walk over the files and their sections, and common/far-branches.ts repeats it until nothing
// changes. Room is never adjusted: before each layout it is counted again from what there is.

import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { type ObjectFile, placeIn } from '../../model/object';
import type { InputSection } from '../../model/section';
import { settleFarBranches } from '../common/far-branches';
import { BranchSieve, mayBranch } from './branch-sieve';
import type { Gateways } from './cmse';
import { startsInThumb } from './code';
import type { CortexA8Fix } from './errata/cortex-a8';
import { isArmObject } from './mapping';
import * as n from './numbers';
import type { Route } from './route';
import { isThumbBranch, MOVE_AND_EXCHANGE, type VeneerKind } from './veneer-kinds';
import type { Veneers } from './veneers';

export interface Search {
  link: LinkFacts;
  layout: Layout;
  route: Route;
  veneers: Veneers;
  gateways: Gateways;
  cortexA8: CortexA8Fix | undefined;
}

/** True if it has laid the sections out again. */
export function addAllVeneers(search: Search): boolean {
  const { layout, veneers, gateways, cortexA8 } = search;
  const sieve = new BranchSieve(search.route);
  if (cortexA8) {
    // A8 4: the erratum depends on exact addresses, and the unwind tables have been pruned since the last layout.
    veneers.fixGroups();
    layout.settle();
  }
  const moved = settleFarBranches({
    thunks: 'veneers',
    survey: (round) => survey(round === 1, sieve, search),
    layOut() {
      veneers.resize();
      gateways.pad();
      cortexA8?.makeRoom(layout);
      layout.settle();
    },
    cure: 'try another --stub-group-size, or --no-fix-cortex-a8',
  });
  cortexA8?.addVeneers(layout);
  return moved || cortexA8 !== undefined;
}

/** One round. Returns the sections that have changed. */
function survey(isFirst: boolean, sieve: BranchSieve, search: Search): InputSection[] {
  const { layout, gateways, cortexA8 } = search;
  const files = search.link.files.filter(isArmObject);
  const changed: InputSection[] = [];
  for (const file of files) {
    if (isFirst) gateways.addFor(file, layout);
    if (!search.link.keeper.keeps || !sieve.passes(file)) scanFile(file, sieve, search, changed);
  }
  if (isFirst) {
    gateways.honourImportLibrary(layout);
    if (gateways.home) changed.push(gateways.home);
  }
  return cortexA8 ? changed.concat(cortexA8.survey(files)) : changed;
}

function scanFile({ sections }: ObjectFile, sieve: BranchSieve, search: Search, changed: InputSection[]): void {
  for (let i = 0; i < sections.length; i++) {
    const section = sections[i];
    if (mayBranch(section) && scanSection(section, sieve, search)) changed.push(section);
  }
}

/** True if a branch has got a new veneer. */
function scanSection(section: InputSection, sieve: BranchSieve, search: Search): boolean {
  const { route, veneers } = search;
  const { relocations, low } = section;
  const before = veneers.count;
  for (let i = sieve.next(section, 0); i < relocations.count; i = sieve.next(section, i + 1)) {
    const offset = relocations.offset(i);
    const base = route.follow(section, i);
    const kind = base && route.veneerFrom(low + offset);
    if (!kind) continue;
    let veneer = veneers.find(route, kind);
    if (veneer === undefined) {
      if (!veneers.inGroup(section)) break;
      veneer = veneers.addFor(route, kind, search.layout);
      warnIfUnfit(kind, offset, search);
    }
    // A script's symbol may have moved since the last round.
    veneer.base = base;
    veneer.to = (route.address | (route.mode & 1)) - (base.low | 0);
  }
  return veneers.count > before;
}

/** The EABI requires all code to return with BX; before it, a header flag said so. */
const returnsToEitherState = (flags: number): boolean => flags >>> 24 >= 4 || (flags & 4) !== 0;

function warnIfUnfit(kind: VeneerKind, offset: number, { route, link }: Search): void {
  const { from, symbolIndex, cpu } = route;
  const warn = (id: string, text: string, note: string): void =>
    link.diagnostics.warn(id, text, { place: placeIn(from, offset), notes: [note] });
  const name = (): string => from.file.global(symbolIndex)?.name ?? from.file.symbolName(symbolIndex);
  if (from.elfFlags & n.SHF_ARM_PURECODE && kind.number !== MOVE_AND_EXCHANGE.number) {
    warn(
      'veneer-in-pure-code',
      'long branch veneers used in section with SHF_ARM_PURECODE section attribute',
      'the veneer reads a literal; only an M-profile processor with MOVW gets one that does not',
    );
  }
  if (cpu.thumbOnly && route.mode === n.UNTYPED && (!startsInThumb(kind.code) || kind.code[2]?.form === 'arm')) {
    warn(
      'arm-veneer-without-arm-state',
      `the veneer for \`${name()}' is ARM code, which this processor cannot run`,
      `the symbol has no type: put \`.type ${name()}, %function' or \`.thumb_func' before it`,
    );
  }
  const callee = route.plt ? undefined : from.file.referencedSection(symbolIndex)?.file;
  const changesState = isThumbBranch(route.type) !== (route.mode === n.THUMB);
  if (callee && changesState && isArmObject(callee) && !returnsToEitherState(callee.flags)) {
    warn(
      'no-interworking',
      `interworking not enabled in ${callee.name}, which defines \`${name()}'`,
      'build it with -mthumb-interwork',
    );
  }
}
