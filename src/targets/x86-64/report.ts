// Puts each relaxation into words, for a link that is asked to explain itself. Only such a link loads this. It stands
// around the rows that may rewrite code, and tells from what they return what has happened.

import { STV_DEFAULT } from '../../elf/constants';
import type { Relaxed } from '../../model/observer';
import type { RelocationKind } from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import type { X86Linkage } from './linkage';
import * as r from './numbers';
import { extentOfCall } from './tls';

type Words = Pick<Relaxed, 'kind' | 'was' | 'became' | 'why'>;

/** How many bytes of the code come before the relocated operand, and how many it has in all. */
type Extent = readonly [lead: number, size: number];

const OPERATIONS = ['add', 'or', 'adc', 'sbb', 'and', 'sub', 'xor', 'cmp'];
const mnemonicOf = (opcode: number): string =>
  opcode === 0x8b ? 'mov' : opcode === 0x85 ? 'test' : OPERATIONS[(opcode >> 3) & 7];

function whyLocal({ global, symbolName, undefinedWeak }: Site, { binding }: X86Linkage): string {
  if (undefinedWeak) return `${symbolName} is weak, and nothing defines it or can when the program runs, so it is 0`;
  if (global === undefined) return `${symbolName} is local to its file`;
  if (!binding.shared) return `${symbolName} is defined in this program`;
  const how = global.visibility === STV_DEFAULT ? 'an option or the version script' : 'its visibility';
  return `${symbolName} is defined in this library, and ${how} lets no other module supply it`;
}

/** The site has its new type. */
function ofLoad(site: Site, opcode: number, modRm: number, linkage: X86Linkage): Words {
  const why = whyLocal(site, linkage);
  if (opcode === 0xff) {
    const branch = modRm === 0x25 ? 'jmp' : 'call';
    return { kind: 'call', was: `${branch} through the GOT`, became: `a direct ${branch}`, why };
  }
  const was = `${mnemonicOf(opcode)} from the GOT`;
  if (site.type === r.R_PC32) return { kind: 'address', was, became: 'lea', why: `${why}, so its distance is known` };
  const became = `${mnemonicOf(opcode)} of a constant`;
  return { kind: 'address', was, became, why: site.undefinedWeak ? why : `${why}, at a fixed address` };
}

const MODELS: Record<number, string> = {
  [r.R_TLSGD]: 'a call to __tls_get_addr (general dynamic)',
  [r.R_TLSLD]: 'a call to __tls_get_addr (local dynamic)',
  [r.R_GOTTPOFF]: 'an offset from the GOT (initial exec)',
  [r.R_GOTPC32_TLSDESC]: 'the address of a descriptor',
  [r.R_TLSDESC_CALL]: 'a call through a descriptor',
  [r.R_TPOFF32]: 'a constant offset (local exec)',
};

function ofThreadLocal(site: Site, { binding, abi }: X86Linkage): Words {
  const { type, symbolName } = site;
  const after = abi.threadLocals.finalType(site);
  const became =
    type === r.R_TLSDESC_CALL ? 'nop' : type === r.R_TLSLD ? 'a load of the thread pointer' : MODELS[after];
  let why = `${symbolName} is in the program's own block, which lies at a known distance from the thread pointer`;
  if (binding.shared) why = `other code of this library has the offset of ${symbolName} in the GOT already`;
  else if (after === r.R_GOTTPOFF) why = `the loader gives ${symbolName} a fixed offset when the program starts`;
  return { kind: 'thread-local', was: MODELS[type], became, why };
}

function extentOf(site: Site, opcode: number): Extent {
  const { type } = site;
  if (type === r.R_TLSGD || type === r.R_TLSLD) return extentOfCall(site) ?? [0, 0];
  if (type === r.R_TLSDESC_CALL) return [0, 2];
  // The older type does not say whether the instruction has a REX prefix, and the prefix does not change.
  return type === r.R_GOTPCREL || type === r.R_GOTPCRELX || opcode === 0xff ? [2, 6] : [3, 7];
}

export function tellRelaxations(rows: RelocationKind[], linkage: X86Linkage): void {
  rows.forEach((row, type) => {
    const { prepare } = row;
    if (prepare === undefined) return;
    row.prepare = (site) => {
      const { section, offset, index: relocation, symbolName: symbol } = site;
      const { data } = section;
      const [opcode, modRm] = [data[offset - 2], data[offset - 1]];
      const [lead, size] = extentOf(site, opcode);
      const after = prepare(site);
      if (after === row || site.reported) return after;
      const words = type in MODELS ? ofThreadLocal(site, linkage) : ofLoad(site, opcode, modRm, linkage);
      const before = Uint8Array.from(data.subarray(offset - lead, offset - lead + size));
      linkage.link.observer?.relaxed({ section, relocation, lead, symbol, before, size, ...words });
      return after;
    };
  });
}
