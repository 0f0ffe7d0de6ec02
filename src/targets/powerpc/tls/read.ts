// Finds the instructions of thread-local sequences, and which variables' sequences are safe to change (rules MODEL 4
// and 5, ENTRY 1 and EXEC 2 of docs/rules/powerpc-linkage.md). It changes nothing.
//
// A sequence must change whole, or not at all. The hard part is its call, whose own relocation names only the helper.
// So compilers put a *marker* on it, which names the variable. Before there were markers, the call's relocation had
// to follow that of its argument directly; where such old code does not pair up, nothing in the link can be trusted.

import { hex } from '../../../base/text';
import type { ObjectFile } from '../../../model/object';
import { PerFile } from '../../../model/per-file';
import { Referent } from '../../../model/referent';
import type { InputSection } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import { instructionIn, OP, opcodeOf, raOf } from '../code';
import { type Access, CHOICES, type Dialect, type Meaning, type Part, Variable } from './dialect';
import type { Helper } from './helper';
import type { Model, Role } from './sequences';

/** What the scan has seen in a section. */
export interface Seen {
  /** It has a call to the helper that has no marker. */
  isOld: boolean;
  /** It has something thread-local other than uses. */
  hasMore: boolean;
}

const isArgument = (part: Part | undefined): part is Part =>
  part !== undefined && part.access.model !== 'IE' && (part.role === 'low' || part.role === 'prefixed');

const mayChange = ({ variable, access }: Part): boolean => variable.choices[access.model] !== undefined;

const placeText = ({ file, name }: InputSection, offset: number): string => `${file.name}:(${name}+${hex(offset)})`;

export class Reader {
  readonly variables: Variable[] = [];
  /** EXEC 2: no code so far depends on the `addis` of a local-exec pair. */
  mayShorten = true;
  private readonly globals = new Map<GlobalSymbol, Variable>();
  private readonly locals = new PerFile<Variable>((file) => file.firstGlobal);
  private readonly referent = new Referent();

  constructor(
    private readonly dialect: Dialect,
    private readonly helper: Helper,
    /** Lines for the map. */
    private readonly remarks: string[],
  ) {}

  /** Undefined at a fault of MODEL 5. */
  read(section: InputSection, seen: Seen): Part[] | undefined {
    const { relocations, file } = section;
    const parts: Part[] = [];
    for (let i = 0; i < relocations.count; i++) {
      const meaning = this.dialect.meanings[relocations.type(i)];
      if ((meaning === undefined && !seen.isOld) || relocations.symbol(i) >= file.symbolCount) continue;
      const previous = parts.at(-1)?.index === i - 1 ? parts.at(-1) : undefined;
      const part = meaning ? this.partAt(section, i, meaning, seen) : this.unmarkedCall(section, i, previous);
      const fault = seen.isOld ? this.faultAt(section, i, part, previous) : undefined;
      if (fault) {
        this.remarks.push(`${placeText(section, relocations.offset(i))} ${fault}, TLS optimization disabled`);
        return undefined;
      }
      if (part) parts.push(part);
    }
    return parts;
  }

  variableOf(file: ObjectFile, symbol: number): Variable {
    const global = file.global(symbol);
    let variable = global ? this.globals.get(global) : this.locals.of(file)[symbol];
    if (variable) return variable;
    variable = new Variable(file, symbol, CHOICES[this.dialect.whereabouts(file, symbol)]);
    this.variables.push(variable);
    if (global) this.globals.set(global, variable);
    else this.locals.of(file)[symbol] = variable;
    return variable;
  }

  private partAt(section: InputSection, i: number, meaning: Meaning, seen: Seen): Part | undefined {
    switch (meaning.is) {
      case 'high':
      case 'low':
      case 'prefixed': {
        const part = this.part(section, i, meaning.is, meaning.model);
        if (meaning.model === 'IE' || seen.isOld) part.variable.whole.add(meaning.model);
        return part;
      }
      case 'marker':
        return this.markedCall(section, i, meaning.model);
      case 'use':
        return this.use(section, i, seen);
      case 'entryArgument':
      case 'entryLoad':
        return this.entryUser(section, i, meaning.is === 'entryLoad');
      case 'adjustedOffset':
        this.checkAdjustedOffset(section, section.relocations.offset(i));
        return undefined;
      case 'highOffset':
        this.mayShorten = false;
        return undefined;
      case 'other':
        return undefined;
    }
  }

  private part({ file, relocations }: InputSection, i: number, role: Role, model: Model, entry?: Access): Part {
    const access = entry
      ? { ...entry, model }
      : { model, symbol: relocations.symbol(i), addend: relocations.addend(i), addendHigh: relocations.addendHigh(i) };
    const variable = this.variableOf(file, access.symbol);
    return { role, index: i, call: -1, access, variable, isThroughEntry: entry !== undefined };
  }

  private markedCall(section: InputSection, i: number, model: Model): Part | undefined {
    const { relocations } = section;
    const hasOwn = i + 1 < relocations.count && relocations.offset(i + 1) >> 2 === relocations.offset(i) >> 2;
    const entry = this.dialect.entryAt?.(section, i);
    const part = this.part(
      section,
      i,
      hasOwn ? this.dialect.roleOfCall(relocations.type(i + 1)) : 'call',
      model,
      entry,
    );
    if (entry) part.variable.whole.add(entry.model);
    else part.variable.whole.add('GD').add('LD');
    // A marker with no relocation of the call's own marks nothing.
    return hasOwn ? { ...part, call: i + 1 } : undefined;
  }

  private unmarkedCall(section: InputSection, i: number, argument: Part | undefined): Part | undefined {
    if (!isArgument(argument) || !this.helper.isCalledAt(section, i)) return undefined;
    const { variable, access, isThroughEntry } = argument;
    if (isThroughEntry && this.referent.ofSymbol(section.file, access.symbol).section?.output)
      variable.whole.add(access.model);
    return { ...argument, role: argument.role === 'prefixed' ? 'toclessCall' : 'unmarkedCall', index: i, call: i };
  }

  private use(section: InputSection, i: number, seen: Seen): Part {
    const entry = this.dialect.entryAt?.(section, i);
    const part = this.part(
      section,
      i,
      (section.relocations.offset(i) & 3) === 1 ? 'pcRelativeUse' : 'use',
      'IE',
      entry,
    );
    if (entry && seen.hasMore) part.variable.whole.add(entry.model);
    return part;
  }

  private entryUser(section: InputSection, i: number, isLoad: boolean): Part | undefined {
    const entry = this.dialect.entryAt?.(section, i);
    if (entry === undefined || isLoad !== (entry.model === 'IE')) return undefined;
    if (isLoad && this.dialect.keepsLoad?.(section.file, entry.symbol)) return undefined;
    return this.part(section, i, 'low', entry.model, entry);
  }

  /** MODEL 5, for a relocation of an old section. It and the one before it may each be a part. */
  private faultAt(section: InputSection, i: number, part?: Part, previous?: Part): string | undefined {
    const { helper, dialect } = this;
    const { relocations, file } = section;
    if (helper.isCalledAt(section, i)) {
      const hasArgument = part !== undefined || (previous?.call === i && mayChange(previous));
      const matters = dialect.pairsStrictly || file.global(relocations.symbol(i))?.defined;
      return matters && !hasArgument ? '__tls_get_addr lost arg' : undefined;
    }
    if (part === undefined || !mayChange(part) || helper.isCalledAt(section, i + 1)) return undefined;
    const isMarker = part.call > i;
    const needsCall = isMarker
      ? dialect.pairsStrictly && part.role !== 'step'
      : isArgument(part) && !part.isThroughEntry;
    return needsCall ? 'arg lost __tls_get_addr' : undefined;
  }

  private checkAdjustedOffset(section: InputSection, offset: number): void {
    const { threadPointer, family } = this.dialect;
    const instruction = instructionIn(section, offset);
    if (opcodeOf(instruction) === OP.addis && raOf(instruction) === threadPointer) return;
    this.mayShorten = false;
    const place = placeText(section, offset - (offset & 3));
    this.remarks.push(`${place}: warning: ${family}_TPREL16_HA unexpected insn ${hex(instruction)}.`);
  }
}
