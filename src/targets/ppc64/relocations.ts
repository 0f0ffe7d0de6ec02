// The relocations of 64-bit PowerPC (ELFv2 ABI, section 3.5). Most rows come from the grid in numbers.ts:
// the stem gives the formula, and the form gives the field, the part and the range.

import type { Tables } from '../../linkage/tables';
import * as k from '../../model/relocation-kinds';
import { absolute, type Formula, formula, pcRelative, type RelocationKind, signed } from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { branch14, branch24, hasHome, highAdjusted, type Row, scattered } from '../powerpc/fields';
import { BLOCK_BIAS, THREAD_BIAS } from '../powerpc/thread-local';
import { isMissing } from '../powerpc/tls/local-exec';
import { type Address, aim, past, toTarget, ZERO } from './address';
import type { Calls } from './calls';
import { ADDRESS_16, adjustmentOf, prefixed, SHAPES } from './fields';
import type { Got } from './got';
import * as r from './numbers';
import { loadBecomesSum, type Shortcuts } from './shortcuts';
import type { ThreadLocals } from './tls';
import type { Toc } from './toc';
import { localEntry, otherOf } from './versions';

export interface RelocationFacts {
  readonly tables: Tables;
  readonly toc: Toc;
  readonly got: Got;
  readonly tls: ThreadLocals;
  readonly shortcuts: Shortcuts;
  /** There once addresses are final. */
  readonly calls: Calls;
  /** Sets S for `R_PPC64_TOC`. */
  aimAtToc(site: Site): void;
}

type Prepare = (site: Site, row: RelocationKind) => RelocationKind | undefined;

type Origin = (site: Site) => Address;

const relativeTo = (text: string, origin: Origin, ...known: Formula[]): Formula =>
  formula(
    text,
    (site) => site.S + site.A - origin(site).low,
    (site) => site.SHigh + site.AHigh - origin(site).high,
    ...known,
  );

const letter = (name: string, origin: Origin): Formula =>
  formula(
    name,
    (site) => origin(site).low,
    (site) => origin(site).high,
  );

/** GNU ld does not adjust a part for a symbol that is undefined. */
const unadjusted = ({ text, compute, high, known }: Formula, adjustment: number): Formula =>
  formula(text, (site) => compute(site) - (site.global?.isUndefined ? adjustment : 0), high, ...known);

/** The loader's relocations, and some that the ABI has and no linker does. `-r` passes them on. */
// biome-ignore format: a list
const ONLY_CARRIED = {
  COPY: r.COPY, GLOB_DAT: r.GLOB_DAT, JMP_SLOT: r.JMP_SLOT, RELATIVE: r.RELATIVE, JMP_IREL: r.JMP_IREL,
  IRELATIVE: r.IRELATIVE, PLTREL32: 28, PLTREL64: 46, PLTGOT16: 52, PLTGOT16_LO: 53, PLTGOT16_HI: 54, PLTGOT16_HA: 55,
  PLTGOT16_DS: 65, PLTGOT16_LO_DS: 66,
};

const TOO_FAR_FROM_TOC =
  'Small-model code reaches only 64 KiB of TOC. Compile with -mcmodel=medium, or with -mminimal-toc.';

export function relocationTable(facts: RelocationFacts): RelocationKind[] {
  const { tables, toc, got, tls, shortcuts } = facts;
  const r2 = (site: Site): Address => toc.pointerFor(site.section);
  const inBlock = (bias: number) => (): Address => (tables.tls ? past(tables.tls, bias) : ZERO);
  const threadPointer = inBlock(THREAD_BIAS);
  const known = [letter('tp', threadPointer), letter('dtv', inBlock(BLOCK_BIAS))];
  const fromToc = (what: string): Formula => relativeTo(`${what} - .TOC.`, r2, letter('.TOC.', r2), ...known);
  const fromHere = (what: string): Formula => ({ ...pcRelative, text: `${what} - P`, known });
  const formulas = (form: r.Form): Record<r.Stem, Formula> => {
    const entry =
      form === 'PCREL34' ? fromHere : form === '64' ? (text: string) => ({ ...absolute, text, known }) : fromToc;
    return {
      ADDR: absolute,
      REL: pcRelative,
      TPREL: relativeTo('S + A - tp', threadPointer, ...known),
      DTPREL: relativeTo('S + A - dtv', inBlock(BLOCK_BIAS), ...known),
      SECTOFF: relativeTo('R + A', (site) => (hasHome(site) && site.home?.output) || ZERO),
      TOC: fromToc('S + A'),
      PLT: entry('L'),
      GOT: entry('G'),
      GOT_TLSGD: entry('G(module, offset)'),
      GOT_TLSLD: entry('G(module, 0)'),
      GOT_TPREL: entry('G(S + A - tp)'),
      GOT_DTPREL: entry('G(S + A - dtv)'),
    };
  };

  /** Carries on with the row of the type that the site has been given. */
  const again = (site: Site): RelocationKind | undefined => {
    const row = kinds[site.type];
    return row.prepare ? row.prepare(site) : row;
  };

  /** Returns whether the instruction is still there. */
  function improveLocalExec(site: Site, form: r.Form): boolean {
    if (tls.localExec.isForBlock(site)) {
      aim(site, inBlock(BLOCK_BIAS)());
      site.addend = site.S;
    }
    if (form === '34') return true;
    // With the symbol at the thread pointer, the offset is just the addend.
    if (isMissing(site)) ({ low: site.S, high: site.SHigh } = threadPointer());
    const half = form === 'HA' ? 'high' : form === 'LO' || form === 'LO_DS' ? 'low' : undefined;
    return tls.localExec.improve(site, half, toTarget(threadPointer(), site));
  }

  function preparation(stem: r.Stem, form: r.Form): Prepare | undefined {
    const isHalf = form === 'HA' || form === 'LO' || form === 'LO_DS';
    const withToc = (
      site: Site,
      row: RelocationKind,
      stays = shortcuts.staysBehind(site),
    ): RelocationKind | undefined => (!isHalf || shortcuts.dropTocHalf(site, form, stays) ? row : undefined);
    if (stem === 'TOC') return isHalf ? withToc : undefined;
    if (stem === 'PLT') return (site, row) => (facts.calls.inlineStep(site) ? withToc(site, row) : undefined);
    if (stem === 'REL' && (form === 'HA' || form === 'LO'))
      return (site, row) =>
        site.global && site.global === toc.symbol && shortcuts.makePrologueAbsolute(site, form) ? again(site) : row;
    if (stem === 'TPREL' && form !== '64') return (site, row) => (improveLocalExec(site, form) ? row : undefined);
    if (!r.GOT_STEMS.includes(stem)) return undefined;
    return (site, row) => {
      if (stem === 'GOT' && shortcuts.computeAddress(site, form)) return again(site);
      const entry = got.entryFor(site);
      if (entry) aim(site, entry);
      else
        site.error('unsupported-relocation', `no GOT entry for \`${site.symbolName}'`, [
          tables.link.flat
            ? 'A flat image has no GOT. Link to ELF, and convert that.'
            : 'Only a section that is loaded can refer to the GOT.',
        ]);
      return entry && withToc(site, row);
    };
  }

  const rows: Record<string, [number, Row]> = {};
  const add = (name: string, type: number, row: Row, prepare?: Prepare): void => {
    rows[`R_PPC64_${name}`] = [type, prepare ? { ...row, prepare: (site) => prepare(site, kinds[type]) } : row];
  };
  const byForm = new Map<r.Form, Record<r.Stem, Formula>>();
  for (const { type, stem, form } of r.CELLS) {
    if (!byForm.has(form)) byForm.set(form, formulas(form));
    const plain = (byForm.get(form) as Record<r.Stem, Formula>)[stem];
    const isEntry = stem === 'PLT' || r.usesGot(type);
    const value = adjustmentOf(form) && !isEntry ? unadjusted(plain, adjustmentOf(form)) : plain;
    const cure = (isEntry || stem === 'TOC') && (form === '16' || form === 'DS') ? TOO_FAR_FROM_TOC : undefined;
    add(
      r.nameOf(stem, form).slice(8),
      type,
      { ...(type === r.ADDR16 ? ADDRESS_16 : SHAPES[form]), value, cure },
      preparation(stem, form),
    );
  }

  const nothing: Row = { value: k.zero, field: k.noField };
  const only =
    (act: (site: Site) => unknown): Prepare =>
    (site) =>
      void act(site);
  const branch: Prepare = (site, row) => facts.calls.branch(site, row);
  const inlineCall: Prepare = (site) => facts.calls.inlineCall(site, kinds[r.REL24]);
  const inlineLoad: Prepare = (site, row) => (facts.calls.inlineStep(site) ? row : undefined);
  const word32: Row = { value: absolute, field: k.word32, range: k.eitherSign(32) };
  const word64: Row = { value: absolute, field: k.word64 };
  const call24: Row = { value: pcRelative, field: branch24, range: signed(26), align: 4 };
  const call14: Row = {
    ...call24,
    field: branch14,
    range: signed(16),
    cure: 'Its stub is too far away. Try a smaller --stub-group-size.',
  };
  const jump14: Row = { value: absolute, field: branch14, range: signed(16), align: 4 };
  const upper30 = (text: string, adjustment: number): Row => ({
    value: unadjusted(absolute, adjustment * 2 ** 32),
    field: prefixed(34, false),
    part: { text, of: (_, high) => (high + adjustment) >>> 2 },
  });

  add('NONE', r.NONE, nothing);
  add('ADDR32', r.ADDR32, word32);
  add('UADDR32', r.UADDR32, word32);
  add('UADDR16', r.UADDR16, { ...ADDRESS_16, value: absolute });
  add('UADDR64', r.UADDR64, word64);
  add('REL32', r.REL32, { value: pcRelative, field: k.word32, range: signed(32) });
  add('REL30', r.REL30, { value: pcRelative, field: k.bits32(~3, 2) });
  add('REL16DX_HA', 246, {
    value: unadjusted(pcRelative, 0x8000),
    field: scattered([0xffc1, 0], [0x3e, 15]),
    part: highAdjusted,
    range: { min: -0x80008000, max: 0x7fff7fff },
  });
  add('TOC', r.TOC, { ...word64, value: { ...absolute, text: '.TOC.' } }, (site, row) => {
    facts.aimAtToc(site);
    return row;
  });
  add('ADDR64_LOCAL', r.ADDR64_LOCAL, word64, (site, row) => {
    site.A += localEntry(otherOf(site.file, site.symbolIndex));
    return row;
  });
  // An executable is always module 1.
  add('DTPMOD64', r.DTPMOD64, { value: formula('1', () => 1), field: k.word64 });

  add('ADDR24', r.ADDR24, { ...call24, value: absolute, range: k.eitherSign(26) });
  add('ADDR14', r.ADDR14, jump14);
  add('ADDR14_BRTAKEN', r.ADDR14_BRTAKEN, jump14, branch);
  add('ADDR14_BRNTAKEN', r.ADDR14_BRNTAKEN, jump14, branch);
  add('REL24', r.REL24, call24, branch);
  add('REL24_NOTOC', r.REL24_NOTOC, call24, branch);
  add('REL24_P9NOTOC', r.REL24_P9NOTOC, call24, branch);
  add('REL14', r.REL14, call14, branch);
  add('REL14_BRTAKEN', r.REL14_BRTAKEN, call14, branch);
  add('REL14_BRNTAKEN', r.REL14_BRNTAKEN, call14, branch);

  add('PLT32', r.PLT32, word32, inlineLoad);
  add('PLT_PCREL34_NOTOC', r.PLT_PCREL34_NOTOC, { ...SHAPES[34], value: fromHere('L') }, inlineLoad);
  add(
    'PLTSEQ',
    r.PLTSEQ,
    nothing,
    only((site) => facts.calls.inlineStep(site)),
  );
  add(
    'PLTSEQ_NOTOC',
    r.PLTSEQ_NOTOC,
    nothing,
    only((site) => facts.calls.inlineStep(site)),
  );
  add('PLTCALL', r.PLTCALL, call24, inlineCall);
  add('PLTCALL_NOTOC', r.PLTCALL_NOTOC, call24, inlineCall);

  add('D34', r.D34, { ...SHAPES[34], value: absolute });
  add('D34_LO', r.D34_LO, { value: absolute, field: prefixed(34) });
  add('D34_HI30', r.D34_HI30, upper30('#hi30', 0));
  add('D34_HA30', r.D34_HA30, upper30('#ha30', 2));
  add('D28', r.D28, { value: absolute, field: prefixed(28), range: signed(28) });
  add('PCREL28', r.PCREL28, { value: pcRelative, field: prefixed(28), range: signed(28) });
  add('PCREL34', r.PCREL34, { ...SHAPES[34], value: pcRelative }, (site, row) => {
    shortcuts.foldUse(site);
    return row;
  });

  // These only mark an instruction that the linker may change.
  add('TLS', r.TLS, nothing);
  add('TLSGD', r.TLSGD, nothing);
  add('TLSLD', r.TLSLD, nothing);
  add('PCREL_OPT', r.PCREL_OPT, nothing);
  add(
    'TOCSAVE',
    r.TOCSAVE,
    nothing,
    only((site) => facts.calls.tocSave(site)),
  );
  add(
    'ENTRY',
    r.ENTRY,
    nothing,
    only((site) => shortcuts.shortenEntry(site)),
  );
  add('GNU_VTINHERIT', 253, { ...nothing, weakReference: true });
  add('GNU_VTENTRY', 254, { ...nothing, weakReference: true });

  for (const [name, type] of Object.entries(ONLY_CARRIED)) {
    add(
      name,
      type,
      nothing,
      (site, row) =>
        void site.error('unsupported-relocation', `${row.name} is not supported for \`${site.symbolName}'`),
    );
  }

  const kinds = k.table(rows);
  // The linker's own numbers stand for a row of the ABI's, with something to do first.
  const standFor = (own: number, type: number, first: (site: Site) => void): void => {
    const prepare = (site: Site): RelocationKind | undefined => {
      site.type = type;
      first(site);
      return again(site);
    };
    kinds[own] = { ...kinds[type], prepare };
  };
  standFor(r.TOC_DIRECT, r.typeOf('TOC', 'LO'), loadBecomesSum);
  return kinds;
}
