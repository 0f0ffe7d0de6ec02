// The branches that the linker may redirect or rewrite.
//
// A compiler does not know whether the function that it calls is ARM or Thumb code, or how far away
// it will be. So it writes BL, and the linker makes that BL or BLX, or points it at a veneer. A call
// to a weak function that nobody defines becomes an instruction that does nothing.

import { STT_GNU_IFUNC } from '../../elf/constants';
import type { Behaviours } from '../../gnu/behaviours';
import { isOwn } from '../../model/binding';
import { ABSOLUTE } from '../../model/output-section';
import {
  type BulkForm,
  bulkForm,
  formula,
  pcRelative,
  type RelocationKind,
  type RelocationTable,
  signed,
  table,
} from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { UNDEFINED_WEAK } from '../../model/symbol';
import { startsInThumb } from './code';
import type { Glue } from './glue';
import { armBranch, inArm, inThumb32, setThumb32, thumbBranch, thumbConditionalBranch } from './immediates';
import * as n from './numbers';
import type { Route } from './route';
import { canExchange, isThumbBranch, isTlsCall, PLT_THUMB_ENTRY, VENEERED } from './veneer-kinds';
import type { Veneers } from './veneers';

type Row = Omit<RelocationKind, 'name'>;

const BRANCHES = {
  R_ARM_CALL: n.R_ARM_CALL,
  R_ARM_JUMP24: n.R_ARM_JUMP24,
  R_ARM_PLT32: n.R_ARM_PLT32,
  R_ARM_TLS_CALL: n.R_ARM_TLS_CALL,
  R_ARM_THM_CALL: n.R_ARM_THM_CALL,
  R_ARM_THM_JUMP24: n.R_ARM_THM_JUMP24,
  R_ARM_THM_JUMP19: n.R_ARM_THM_JUMP19,
  R_ARM_THM_TLS_CALL: n.R_ARM_THM_TLS_CALL,
  // These three are older than the EABI, and get no veneers.
  R_ARM_PC24: n.R_ARM_PC24,
  R_ARM_XPC25: n.R_ARM_XPC25,
  R_ARM_THM_XPC22: n.R_ARM_THM_XPC22,
};

/** In place of a mode: the branch leads to a weak function that nobody defines. */
const NOWHERE = -1;

const NEEDS_FUNCTION =
  'a veneer can take it further only if it leads to a symbol of type %function from a code section';
const THUMB1_REACH = signed(23);
const THUMB2_REACH = signed(25);

// The bits that tell BL from BLX. An ARM BLX has no condition, and keeps bit 1 of its offset in bit 24.
const ARM_BLX = 1 << 28;
const ARM_LINK = 1 << 24;
/** An unconditional ARM BL. */
const BL = 0xeb000000 | 0;
const BL_MASK = 0xff000000 | 0;
const THUMB_BL = 1 << 12;

/** A Thumb BLX counts from the PC rounded down to a word. */
const toWord = formula('S + A - Pa', (site) => (site.S + site.A - site.P + 2) & ~3);

const isArmBlx = (instruction: number): boolean => instruction >>> 28 === 15;

/** A branch from ARM code to ARM code nearby stays the instruction that it is. */
const nearby = (topByte: [number, number]): BulkForm =>
  bulkForm({ relative: true, mask: 0xffffff, shift: 2, bits: 26, align: 4, topByte, block: 1 << 24 });
const BULK: Record<number, BulkForm> = { [n.R_ARM_CALL]: nearby([0xeb, 0xeb]), [n.R_ARM_JUMP24]: nearby([0, 0xef]) };

const named = (name: string, row: Row): RelocationKind => table({ [name]: [0, row] })[0];

/** A core with no ARM state is to branch to what is not known to be Thumb code. */
function objectToState(site: Site): void {
  const { symbolName: name, file, home } = site;
  if (home === ABSOLUTE && site.mode === n.ARM) {
    const text = `(${name}): Forcing branch to absolute symbol in Thumb mode (Thumb-only CPU) in ${file.name}`;
    site.diagnostics.warn('absolute-branch-state', text);
    return;
  }
  const owner = home && 'file' in home ? home.file.name : '';
  site.error('unknown-branch-state', `${owner}(${name}): Unknown destination type (ARM/Thumb) in ${file.name}`, [
    'dangerous relocation: unsupported relocation',
    `this processor runs only Thumb code: put \`.type ${name}, %function' or \`.thumb_func' before the label`,
  ]);
}

/** `tls` has the rows for calls that are optimised away. */
export function branchRelocations(
  route: Route,
  veneers: Veneers,
  glue: Glue,
  tls: RelocationTable,
  gnu: Behaviours,
): RelocationKind[] {
  function routeOf(site: Site, type: number): Route {
    route.set(site.section, type, site.symbolIndex, site.addend, site.S, site.mode);
    return route;
  }

  /** Points the site at its destination or its veneer, and gives the mode that the branch arrives in. */
  function aim(site: Site, type: number): number {
    const { global, mode } = site;
    const isMissing = global !== undefined && global.state === UNDEFINED_WEAK;
    const isDirect = veneers.count === 0 && !route.hasPlt && type !== n.R_ARM_TLS_CALL && type !== n.R_ARM_THM_TLS_CALL;
    if (isDirect && !isMissing && (mode !== n.ARM || !route.cpu.thumbOnly)) return mode;
    const to = routeOf(site, type);
    if (isMissing && !to.plt && type !== n.R_ARM_THM_JUMP19) return NOWHERE;
    const kind = veneers.count > 0 && VENEERED.includes(type) ? to.veneerFrom(site.P) : undefined;
    const veneer = kind && veneers.find(to, kind);
    if (veneer) {
      site.S = veneer.home.low + veneer.offset;
      return startsInThumb(veneer.code) ? n.THUMB : n.ARM;
    }
    const needsThumbEntry = to.plt && to.mode === n.ARM && isThumbBranch(to.type) && !canExchange(to.type, to.cpu);
    site.S = needsThumbEntry && !isTlsCall(to.type) ? to.address - PLT_THUMB_ENTRY : to.address;
    return to.mode;
  }

  function isOfOtherState(site: Site, type: number): boolean {
    if ((site.mode !== n.ARM && site.mode !== n.UNTYPED) || site.undefinedWeak || site.reported) return false;
    const isImport = site.global !== undefined && !isOwn(site.global) && routeOf(site, type).plt !== undefined;
    return site.symbolType !== STT_GNU_IFUNC && !isImport;
  }

  function throughGlue(site: Site, row: RelocationKind): RelocationKind | undefined {
    const entry = glue.entryTo(site.global);
    if (entry) site.S = entry.low;
    else
      site.error('no-interworking', `unable to find ARM glue '__${site.symbolName}_from_arm'`, [
        'make the function global',
      ]);
    return entry && row;
  }

  function inArmState(name: string, type: number): RelocationKind {
    const row = { value: pcRelative, field: inArm(armBranch), range: signed(26), align: 4, cure: NEEDS_FUNCTION };
    const plain = named(name, row);
    const exchange = named(name, { ...row, align: 2 });
    const prepare = (site: Site): RelocationKind | undefined => {
      const mode = aim(site, type);
      let instruction = site.view.getInt32(site.at, site.little);
      if (mode === NOWHERE) {
        const condition = isArmBlx(instruction) ? 0xe0000000 : instruction & 0xf0000000;
        site.set32(condition | (route.cpu.armNop ? 0x0320f000 : 0x01a00000));
        return undefined;
      }
      if (type === n.R_ARM_PC24 && mode === n.THUMB) return throughGlue(site, plain);
      if (mode !== n.THUMB && (instruction & BL_MASK) === BL) return plain;
      if (type === n.R_ARM_CALL && mode !== n.UNTYPED) {
        const half = ((site.S + site.A - site.P) & 2) << 23;
        instruction =
          mode === n.THUMB ? (instruction & ~ARM_LINK) | ARM_BLX | half : (instruction & ~ARM_BLX) | ARM_LINK;
        site.set32(instruction);
      }
      return isArmBlx(instruction) ? exchange : plain;
    };
    return { ...plain, prepare, bulk: BULK[type] };
  }

  function inThumbState(name: string, type: number): RelocationKind {
    const conditional = type === n.R_ARM_THM_JUMP19;
    const row: Row = {
      value: pcRelative,
      field: inThumb32(conditional ? thumbConditionalBranch : thumbBranch),
      range: conditional ? signed(21) : () => (route.cpu.longThumbCalls ? THUMB2_REACH : THUMB1_REACH),
      cure: NEEDS_FUNCTION,
    };
    const plain = named(name, row);
    const exchange = named(name, { ...row, value: toWord });
    const checksState = gnu.thumbOnlyNeedsThumbTarget && (type === n.R_ARM_THM_CALL || type === n.R_ARM_THM_JUMP24);
    const prepare = (site: Site): RelocationKind | undefined => {
      if (checksState && route.cpu.thumbOnly && isOfOtherState(site, type)) objectToState(site);
      const mode = aim(site, type);
      if (mode === NOWHERE) {
        // Thumb-1 has no 32-bit NOP: it jumps over the second half.
        setThumb32(site, route.cpu.thumb2 ? 0xf3af8000 : 0xe000bf00);
        return undefined;
      }
      let second = site.get16(2);
      if (isTlsCall(type) || canExchange(type, route.cpu)) {
        second = mode === n.ARM ? second & ~THUMB_BL : mode === n.THUMB ? second | THUMB_BL : second;
        site.set16(second, 2);
      }
      return (second & 0x5000) === 0x4000 ? exchange : plain;
    };
    return { ...plain, prepare };
  }

  /** A call to the trampoline for thread-local descriptors. Its field holds no addend. */
  function descriptorCall(call: RelocationKind, type: number, pcAhead: number): RelocationKind {
    const relaxed = tls[type]!;
    const prepare = (site: Site): RelocationKind | undefined => {
      if (!routeOf(site, type).plt) return relaxed.prepare ? relaxed.prepare(site) : relaxed;
      site.A = -pcAhead;
      return call.prepare!(site);
    };
    return { ...relaxed, prepare };
  }

  const rows: RelocationKind[] = [];
  for (const [name, type] of Object.entries(BRANCHES)) {
    const row = isThumbBranch(type) ? inThumbState(name, type) : inArmState(name, type);
    rows[type] = isTlsCall(type) ? descriptorCall(row, type, isThumbBranch(type) ? 4 : 8) : row;
  }
  return rows;
}
