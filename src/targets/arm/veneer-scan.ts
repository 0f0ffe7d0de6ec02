// Finds the branches that need veneers. A veneer moves the code after it, which may put other branches
// out of reach, so the search repeats until it finds nothing new. No veneer is ever taken away, and
// so that point comes.

import { fail } from '../../base/diagnostic';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import { type ObjectFile, placeIn } from '../../model/object';
import { CODE, EXCLUDED, type InputSection } from '../../model/section';
import { BranchSieve } from './branch-sieve';
import type { Gateways } from './cmse';
import { startsInThumb } from './code';
import type { CortexA8Fix } from './errata/cortex-a8';
import { isArmObject } from './mapping';
import * as n from './numbers';
import type { Route } from './route';
import { isThumbBranch, isTlsCall, MOVE_AND_EXCHANGE, VENEERED, type VeneerKind } from './veneer-kinds';
import type { Veneers } from './veneers';

const MAX_ROUNDS = 100;

export interface Search {
  link: LinkFacts;
  layout: Layout;
  route: Route;
  veneers: Veneers;
  gateways: Gateways | undefined;
  cortexA8: CortexA8Fix | undefined;
}

/** True if it laid the sections out again. */
export function addAllVeneers(search: Search): boolean {
  const { link, layout, route, veneers, gateways, cortexA8 } = search;
  const files = link.files.filter(isArmObject);
  const sieve = new BranchSieve(route);
  // This erratum depends on exact addresses, and editing the unwind tables has made them stale.
  if (cortexA8) {
    veneers.anchors();
    layout.settle();
  }
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const before = veneers.count;
    const doubtful = doubtfulCode(sieve, search);
    for (const file of files) {
      if (round === 0) gateways?.scan(file, layout);
      const sections = doubtful.get(file)?.sort((a, b) => a.index - b.index);
      if (sections) for (const section of sections) scanSection(section, sieve, search);
    }
    if (round === 0) gateways?.keepPreviousAddresses(layout);
    if (!cortexA8?.endRound() && veneers.count === before) {
      cortexA8?.addVeneers(layout);
      return round > 0 || cortexA8 !== undefined;
    }
    veneers.resize();
    gateways?.pad();
    cortexA8?.makeRoom(layout);
    layout.settle();
  }
  return fail('layout-unsettled', `the veneers did not settle in ${MAX_ROUNDS} rounds`, {
    notes: ['try another --stub-group-size, or --no-fix-cortex-a8'],
  });
}

/** The sections of code that need a closer look, by file. */
function doubtfulCode(sieve: BranchSieve, { layout, cortexA8 }: Search): Map<ObjectFile, InputSection[]> {
  const byFile = new Map<ObjectFile, InputSection[]>();
  for (const { flags, inputs } of layout.sections) {
    for (let i = 0; flags & CODE && i < inputs.length; i++) {
      const section = inputs[i];
      if (isDoubtful(section, sieve, cortexA8) && !byFile.get(section.file)?.push(section))
        byFile.set(section.file, [section]);
    }
  }
  return byFile;
}

const isDoubtful = (section: InputSection, sieve: BranchSieve, cortexA8: CortexA8Fix | undefined): boolean =>
  (section.flags & (CODE | EXCLUDED)) === CODE &&
  (sieve.next(section, 0) < section.relocations.count || cortexA8?.concerns(section) === true);

function scanSection(section: InputSection, sieve: BranchSieve, search: Search): void {
  const { route, cortexA8 } = search;
  const { relocations, low } = section;
  for (let i = sieve.next(section, 0); i < relocations.count; i = sieve.next(section, i + 1)) {
    const offset = relocations.offset(i);
    const kind = follow(route, section, i) && route.veneerFrom(low + offset);
    if (kind) requireVeneer(kind, offset, search);
  }
  if (cortexA8?.concerns(section)) scanPageEnds(section, cortexA8, route);
}

/** Sets the route to that of a relocation. False if it leads nowhere. */
function follow(route: Route, section: InputSection, i: number): boolean {
  const { relocations, file } = section;
  const type = relocations.type(i);
  const index = relocations.symbol(i);
  if (index >= file.symbolCount) return false;
  const addend = relocations.addend(i);
  const global = file.global(index);
  if (global) route.set(section, type, index, addend, global.low + addend, global.mode);
  else {
    const value = file.symbolValue(index);
    const mode = n.symbolMode(file.symbolType(index), value);
    const address = (file.symbolSection(index)?.low ?? 0) + value - (mode & value & 1);
    route.set(section, type, index, addend, address + addend, mode);
  }
  return route.plt !== undefined || (!isTlsCall(type) && (global === undefined || global.defined));
}

function scanPageEnds(section: InputSection, cortexA8: CortexA8Fix, route: Route): void {
  const suspects = cortexA8.suspects(section);
  if (suspects.length === 0) return;
  const { relocations, low } = section;
  for (let i = 0; i < relocations.count; i++) {
    const offset = relocations.offset(i);
    if (((low + offset) & 0xfff) !== 0xffe || !VENEERED.includes(relocations.type(i))) continue;
    const isDirect = follow(route, section, i) && !route.veneerFrom(low + offset);
    cortexA8.noteBranch(offset, isDirect ? route : undefined);
  }
  cortexA8.scan(section, suspects);
}

function nameFor({ from, type, symbolIndex, mode }: Route): string {
  if (isTlsCall(type)) return '__unnamed_veneer';
  const name = from.file.global(symbolIndex)?.name ?? from.file.symbolName(symbolIndex);
  if (isThumbBranch(type)) return mode === n.ARM ? `__${name}_from_thumb` : `__${name}_veneer`;
  return mode === n.THUMB && type !== n.R_ARM_PLT32 ? `__${name}_from_arm` : `__${name}_veneer`;
}

function requireVeneer(kind: VeneerKind, offset: number, search: Search): void {
  const { route, veneers, layout } = search;
  const key = veneers.keyFor(route, kind);
  const to = route.address | (route.mode & 1);
  const known = veneers.get(key);
  if (known) known.to = to;
  else {
    veneers.add({
      key,
      name: nameFor(route),
      code: kind.code,
      home: veneers.homeFor(route.from, layout),
      offset: -1,
      to,
    });
    warnIfUnfit(kind, offset, search);
  }
}

/** The EABI requires all code to return with BX; before it, a header flag said so. */
const returnsToEitherState = (flags: number): boolean => flags >>> 24 >= 4 || (flags & 4) !== 0;

function warnIfUnfit(kind: VeneerKind, offset: number, { route, link }: Search): void {
  const { from, symbolIndex, cpu } = route;
  const warn = (id: string, text: string, note: string): void =>
    link.diagnostics.warn(id, text, { place: placeIn(from, offset), notes: [note] });
  const name = (): string => from.file.global(symbolIndex)?.name ?? from.file.symbolName(symbolIndex);
  if (from.elfFlags & n.SHF_ARM_PURECODE && kind !== MOVE_AND_EXCHANGE) {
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
