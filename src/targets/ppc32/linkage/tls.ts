// What is 32-bit PowerPC's own in thread-local code. The rest is in powerpc/tls/.

import { MODULE_ENTRY, PAIR_ENTRY, THREAD_OFFSET_ENTRY } from '../../../linkage/policy';
import type { Tables } from '../../../linkage/tables';
import type { ObjectFile } from '../../../model/object';
import type { InputSection } from '../../../model/section';
import { ThreadLocalCode } from '../../powerpc/tls';
import { type Dialect, type Meaning, meanings, type Variable } from '../../powerpc/tls/dialect';
import { HELPER } from '../../powerpc/tls/helper';
import type { Model } from '../../powerpc/tls/sequences';
import * as r from './numbers';

const THREAD_POINTER = 2;
const LWZ = 32;

const MODELS: [model: Model, firstType: number, entry: number][] = [
  ['GD', r.GOT_TLSGD16, PAIR_ENTRY],
  ['LD', r.GOT_TLSLD16, MODULE_ENTRY],
  ['IE', r.GOT_TPREL16, THREAD_OFFSET_ENTRY],
];

const MEANINGS = meanings([
  ...MODELS.flatMap(([model, first]): [Meaning, number[]][] => [
    [{ is: 'high', model }, [first + r.HI, first + r.HA]],
    [{ is: 'low', model }, [first, first + r.LO]],
  ]),
  [{ is: 'marker', model: 'GD' }, [r.TLSGD]],
  [{ is: 'marker', model: 'LD' }, [r.TLSLD]],
  [{ is: 'use', model: 'IE' }, [r.TLS]],
  [{ is: 'adjustedOffset' }, [r.TPREL16 + r.HA]],
  [{ is: 'highOffset' }, [r.TPREL16 + r.HI]],
]);

/** For each section of a file, the first local symbol in it. */
function firstSymbols(file: ObjectFile): Map<InputSection | undefined, number> {
  const first = new Map<InputSection | undefined, number>();
  for (let i = file.firstGlobal - 1; i > 0; i--) first.set(file.referencedSection(i), i);
  first.delete(undefined);
  return first;
}

function dialectOf({ binding }: Tables): Dialect {
  const ofFiles = new Map<ObjectFile, ReturnType<typeof firstSymbols>>();
  return {
    family: 'R_PPC',
    threadPointer: THREAD_POINTER,
    load: LWZ,
    scaledLow: r.TPREL16 + r.LO,
    meanings: MEANINGS,
    helpers: [HELPER],
    pairsStrictly: true,
    restoresToc: () => false,
    isCall: r.isBranch,
    roleOfCall: (type) => (r.loadsPltSlot(type) || type === r.PLTSEQ ? 'step' : 'call'),
    initialExecType: (type) => type - r.GOT_TLSGD16 + r.GOT_TPREL16,
    whereabouts: (file, symbol) => (binding.bindsLocally(file.global(symbol)) ? 'own' : 'foreign'),
    blockSymbol(file, variable) {
      if (!ofFiles.has(file)) ofFiles.set(file, firstSymbols(file));
      return ofFiles.get(file)?.get(file.referencedSection(variable)) ?? 0;
    },
    stillAsks: ({ relocations }, { role, call }) =>
      role === 'step' && binding.positionIndependent && relocations.addend(call) !== 0,
  };
}

export class ThreadLocals extends ThreadLocalCode {
  constructor(tables: Tables) {
    super(tables, dialectOf(tables));
  }

  /** `ask` is given each call that was held back, and is to have its PLT entry after all. */
  relax(isWanted: boolean, ask: (section: InputSection, index: number) => void): void {
    for (const variable of this.rewrite(isWanted, ask)?.variables ?? []) this.chooseEntries(variable);
  }

  /** MODEL 2: a symbol has the GOT entries of the models that it is left with. */
  private chooseEntries(variable: Variable): void {
    const needs = this.tables.needs.find(variable.file, variable.symbol);
    if (needs === undefined) return;
    let left = 0;
    for (const [model, , entry] of MODELS) {
      if (needs.wants & entry)
        left |= { same: entry, IE: THREAD_OFFSET_ENTRY, LE: 0 }[variable.newModel(model) ?? 'same'];
    }
    needs.wants = (needs.wants & ~(PAIR_ENTRY | MODULE_ENTRY | THREAD_OFFSET_ENTRY)) | left;
  }
}
