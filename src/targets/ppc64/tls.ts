// What is 64-bit PowerPC's own in thread-local code: variables too far from the thread pointer, POWER10's relocations,
// and the entries that compilers make (rules MODEL 3, CODE 8 and ENTRY 2 of docs/rules/powerpc-linkage.md). The rest is
// in powerpc/tls/.

import type { Tables } from '../../linkage/tables';
import type { ObjectFile } from '../../model/object';
import { Referent } from '../../model/referent';
import { ALLOC, type InputSection } from '../../model/section';
import { UNDEFINED, UNDEFINED_WEAK } from '../../model/symbol';
import { THREAD_BIAS } from '../powerpc/thread-local';
import { ThreadLocalCode } from '../powerpc/tls';
import { type Dialect, type Meaning, meanings, type Whereabouts } from '../powerpc/tls/dialect';
import { HELPER } from '../powerpc/tls/helper';
import type { Model, NewModel, Role } from '../powerpc/tls/sequences';
import { distance, fitsPair, isPresent, past } from './address';
import { ld, OP, SP, THREAD_POINTER, TOC_POINTER } from './code';
import * as r from './numbers';
import { WRAPPER } from './stubs';
import { Entries, type Entry } from './tls-entries';
import type { AbiVersion } from './versions';

const STEMS: [Model, r.Stem][] = [
  ['GD', 'GOT_TLSGD'],
  ['LD', 'GOT_TLSLD'],
  ['IE', 'GOT_TPREL'],
];

const cells = (stem: r.Stem, ...forms: r.Form[]): number[] => forms.map((form) => r.typeOf(stem, form)).filter(Boolean);

/** A later row overrides an earlier one. */
const MEANINGS = meanings([
  [{ is: 'other' }, [...r.typesOf('TPREL', 'GOT_DTPREL'), r.DTPMOD64, r.DTPREL64]],
  ...STEMS.flatMap(([model, stem]): [Meaning, number[]][] => [
    [{ is: 'high', model }, cells(stem, 'HI', 'HA')],
    [{ is: 'low', model }, cells(stem, '16', 'LO', 'DS', 'LO_DS')],
    [{ is: 'prefixed', model }, cells(stem, 'PCREL34')],
  ]),
  [{ is: 'marker', model: 'GD' }, [r.TLSGD]],
  [{ is: 'marker', model: 'LD' }, [r.TLSLD]],
  [{ is: 'use', model: 'IE' }, [r.TLS]],
  [{ is: 'entryArgument' }, cells('TOC', '16', 'LO')],
  [{ is: 'entryLoad' }, cells('TOC', 'DS', 'LO_DS')],
  [{ is: 'adjustedOffset' }, cells('TPREL', 'HA')],
  [{ is: 'highOffset' }, cells('TPREL', 'HI', 'HIGH', 'HIGHA', 'HIGHER', 'HIGHERA', 'HIGHEST', 'HIGHESTA')],
]);

function roleOfCall(type: number): Role {
  if (r.preparesInlineCall(type)) return r.isPrefixed(type) ? 'prefixedStep' : 'step';
  if (r.isTocless(type) || type === r.PLTCALL_NOTOC) return 'toclessCall';
  return type === r.PLTCALL ? 'inLineCall' : 'call';
}

/** `addi` becomes `ld`, whose displacement has the other form. */
function initialExecType(type: number): number {
  const form = r.formOf[type] as r.Form;
  return r.typeOf(
    r.stemOf[type] === 'TOC' ? 'TOC' : 'GOT_TPREL',
    form === '16' ? 'DS' : form === 'LO' ? 'LO_DS' : form,
  );
}

function whereabouts({ binding, tls }: Tables, file: ObjectFile, symbol: number): Whereabouts {
  const to = new Referent().ofSymbol(file, symbol);
  if (to.global?.state === UNDEFINED) return 'missing';
  if (!binding.bindsLocally(to.global)) return 'foreign';
  if (to.global?.state === UNDEFINED_WEAK) return 'own';
  const isNear = tls && to.section && isPresent(to.section) && fitsPair(distance(past(tls, THREAD_BIAS), to));
  return isNear ? 'own' : 'tooFar';
}

function dialectOf(tables: Tables, version: AbiVersion, entries: Entries): Dialect {
  return {
    family: 'R_PPC64',
    threadPointer: THREAD_POINTER,
    load: OP.ld,
    scaledLow: r.typeOf('TPREL', 'LO_DS'),
    meanings: MEANINGS,
    helpers: [HELPER, WRAPPER].flatMap((name) => [name, `.${name}`]),
    pairsStrictly: false,
    restoresToc: (instruction) => instruction === ld(TOC_POINTER, version.tocSlot, SP),
    isCall: r.isBranch,
    roleOfCall,
    initialExecType,
    whereabouts: (file, symbol) => whereabouts(tables, file, symbol),
    blockSymbol: () => 0,
    // Quirk: which of the two kinds of argument gives up the slot depends on the kind of section.
    stillAsks: (_, { isThroughEntry }, isOld) => isOld === isThroughEntry,
    entryAt: (section, index) => entries.at(section, index),
    keepsLoad: (file, variable) => entries.isOffsetWanted(file, variable),
  };
}

export class ThreadLocals extends ThreadLocalCode {
  constructor(
    tables: Tables,
    version: AbiVersion,
    private readonly entries = new Entries(),
  ) {
    super(tables, dialectOf(tables, version, entries));
  }

  /** `ask` is given each call that was held back, and is to have its slot after all. */
  relax(isWanted: boolean, ask: (section: InputSection, index: number) => void): void {
    if (isWanted && !this.tables.binding.shared) this.findEntries();
    const reader = this.rewrite(isWanted, ask);
    for (const entry of this.entries.all) {
      const model = reader?.variableOf(entry.section.file, entry.symbol).newModel(entry.model);
      if (model) this.changeEntry(entry, model);
    }
  }

  /** Whether an in-line call to the helper is left. */
  isCalledInLine(): boolean {
    for (const section of this.sections.keys()) {
      const { relocations, discarded } = section;
      for (let i = 0; i < relocations.count && !discarded; i++)
        if (r.isInlineCall(relocations.type(i)) && this.helper.isCalledAt(section, i)) return true;
    }
    return false;
  }

  /** Any code of an entry's file may use it, with no relocation to show that it is thread-local. */
  private findEntries(): void {
    for (const section of this.sections.keys()) if (!section.discarded) this.entries.read(section);
    for (const file of new Set(this.entries.all.map(({ section }) => section.file)))
      for (const section of file.sections) if (section.flags & ALLOC && section.placed) this.include(section);
  }

  private changeEntry({ section, index, model }: Entry, newModel: NewModel): void {
    const writer = this.writerFor(section);
    if (newModel === 'IE') writer.writeData(index, r.TPREL64);
    // An executable is always module 1.
    else writer.writeData(index, r.NONE, model === 'IE' ? undefined : 1);
    if (model === 'GD') writer.writeData(index + 1, r.NONE);
  }
}
