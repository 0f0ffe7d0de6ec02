// An undefined reference says only that no file defined a name. Usually the definition is close by:
// in an archive that came too early, under a C++ or misspelled name, or marked `static`.

import type { Diagnostic, Note, Place } from '../base/diagnostic';
import { demangle } from '../demangle';
import { SHN_UNDEF, STT_FUNC, STT_NOTYPE, STT_OBJECT } from '../elf/constants';
import type { Loaded } from '../model/loaded';
import type { ObjectFile } from '../model/object';
import type { Definition, SubjectOf } from '../model/subject';
import type { GlobalSymbol } from '../model/symbol';
import { Effort } from './effort';
import { asGiven, Leftovers } from './leftovers';
import type { Sources } from './sources';
import { isToolchainLibrary } from './toolchain';
import { SYSTEM_CALL, usualSupplier } from './usual-suppliers';
import { counted, isSlip, noteAt, scriptPlace } from './words';

const MAX_PLACES = 4;
/** In steps of `Effort`. */
const DEMANGLING = 100;

/** `uart_init` for `_Z9uart_initi`, a C++ function outside any class or namespace, and for a `static` one or variable. */
function plainName(name: string): string | undefined {
  const [head, length] = /^_ZL?(\d+)/.exec(name) ?? [];
  return head === undefined ? undefined : name.slice(head.length, head.length + Number(length));
}

const withoutParameters = (name: string): string => demangle(name).replace(/\(.*/s, '');

export class UndefinedAdvice {
  private readonly leftovers: Leftovers;
  /** All that is defined, or would be if it were asked for. */
  private readonly names: Set<string>;
  /** The C++ functions among them, by their `plainName`. */
  private readonly mangled = new Map<string, string>();
  private readonly inCompilerInput = new Map<GlobalSymbol, ObjectFile>();
  private readonly effort = new Effort();
  private locals: Map<string, Definition> | undefined;
  private toldOfSystemCalls = false;

  constructor(
    private readonly inputs: Loaded,
    private readonly sources: Sources,
  ) {
    this.leftovers = new Leftovers(inputs);
    const defined = inputs.link.symbols.all.filter((symbol) => symbol.defined).map(({ name }) => name);
    this.names = new Set(defined.concat([...this.leftovers.offers.keys()]));
    for (const name of this.names) {
      const plain = plainName(name);
      if (plain !== undefined && !this.mangled.has(plain)) this.mangled.set(plain, name);
    }
    for (const file of inputs.link.files.filter(({ role }) => role === 'ir').reverse()) {
      file.globals.forEach((symbol, n) => {
        if (file.symbolSectionIndex(file.firstGlobal + n) !== SHN_UNDEF) this.inCompilerInput.set(symbol, file);
      });
    }
  }

  advise(diagnostic: Diagnostic, { symbol, uses, count }: SubjectOf<'undefined'>): void {
    // One line of source, or one function where lines are not known, is one place.
    const places = new Map<string, Place>();
    let shown = 0;
    for (const use of uses) {
      const place = this.sources.useAt(use, symbol.name);
      const key = place.file ? `${place.file}:${place.line}` : `${place.object}:${place.function ?? place.section}`;
      if (!places.has(key) && places.size === MAX_PLACES) break;
      if (!places.has(key)) places.set(key, place);
      shown++;
    }
    const [first, ...others] = places.values();
    diagnostic.place = first;
    for (const { lineText, column, length, ...place } of others)
      diagnostic.notes.push({ text: 'also used here', place });
    if (shown < count) diagnostic.notes.push({ text: `and ${counted(count - shown, 'more reference')}` });
    diagnostic.notes.push(...this.cause(symbol, uses[0].section.file));
  }

  private cause(symbol: GlobalSymbol, user: ObjectFile): Note[] {
    const { name } = symbol;
    const supplier = usualSupplier(name);
    return (
      this.optimisedAway(symbol) ??
      this.earlyArchive(name, symbol.file ?? user) ??
      this.wrapping(name) ??
      this.otherLanguage(name) ??
      this.staticDefinition(name) ??
      this.systemCall(name, user) ??
      (supplier ? [{ text: supplier }] : undefined) ??
      this.nearName(name) ??
      []
    );
  }

  private optimisedAway(symbol: GlobalSymbol): Note[] | undefined {
    const file = this.inCompilerInput.get(symbol);
    if (file === undefined) return undefined;
    return [
      {
        text: 'it is defined here, but link-time optimisation saw no use of it and removed it',
        place: { object: file.name },
      },
      { text: 'Mark it `__attribute__((used))`, or compile that file with -fno-lto.' },
    ];
  }

  private wrapping(name: string): Note[] | undefined {
    const [, kind, plain] = /^__(wrap|real)_(.+)/s.exec(name) ?? [];
    if (kind === undefined) return undefined;
    const wrapped = this.inputs.link.options.wrap.includes(plain);
    if (kind === 'wrap' && wrapped)
      return [{ text: `--wrap=${plain} sends every use of \`${plain}' to it. Define it, or drop that option.` }];
    return kind === 'real' && !wrapped
      ? [{ text: `It stands for \`${plain}' only with --wrap=${plain}. Add that option.` }]
      : undefined;
  }

  private earlyArchive(name: string, user: ObjectFile): Note[] | undefined {
    const { leftovers } = this;
    const offer = leftovers.offers.get(name)?.at(-1);
    const member = offer && leftovers.member(offer);
    if (!member) return undefined;
    const wanting = leftovers.statements.get(user.archive?.path ?? user.path);
    const [early, late] = [asGiven(offer.statement), wanting ? asGiven(wanting) : user.name];
    const group = user.archive ? ', or put both between --start-group and --end-group' : '';
    return [
      { text: `${member.name} defines it, but that archive was searched before ${user.name} needed it.` },
      { text: `Put ${early} after ${late} on the command line${group}.` },
    ];
  }

  private otherLanguage(name: string): Note[] | undefined {
    const plain = plainName(name);
    const twin = plain ?? this.mangled.get(name);
    if (twin === undefined || !this.names.has(twin)) return undefined;
    return plain === undefined
      ? [
          noteAt(this.placeOf(twin), `\`${demangle(twin)}' is defined here as C++, so its symbol is ${twin}`),
          { text: 'To use it from C or assembly, define it `extern "C"`.' },
        ]
      : [
          noteAt(this.placeOf(twin), `\`${twin}' is defined here as C, but the caller is C++ and looks for ${name}`),
          { text: 'Declare it `extern "C"` in the C++ file, or put `extern "C" { }` around the #include.' },
        ];
  }

  private staticDefinition(name: string): Note[] | undefined {
    this.locals ??= localDefinitions(this.inputs.link.files);
    const local = this.locals.get(name) ?? this.locals.get(plainName(name) ?? name);
    if (local === undefined) return undefined;
    const place = this.sources.definition(local, name);
    const isAssembly = place?.file === undefined ? undefined : /\.(s|asm)$/i.test(place.file);
    const cure = isAssembly
      ? `Add \`.global ${name}\` there.`
      : name.startsWith('_Z') || /\.c$/.test(place?.file ?? '') || /static/.test(place?.lineText ?? '')
        ? 'Remove `static` there.'
        : `Remove \`static\` there. A C++ \`const\` needs \`extern\`, and a label in assembly needs \`.global\`.`;
    return [noteAt(place, 'it is defined here, but only this file can see it'), { text: cure }];
  }

  private systemCall(name: string, user: ObjectFile): Note[] | undefined {
    if (!SYSTEM_CALL.test(name) || !isToolchainLibrary(user.archive?.path)) return undefined;
    let member = user;
    for (let hops = 0; hops < 100 && isToolchainLibrary(member.pulledBy?.file?.archive?.path); hops++)
      member = member.pulledBy?.file ?? member;
    const { symbol = '', file } = member.pulledBy ?? {};
    const reason = file ? ` It is needed because ${file.name} uses \`${this.sources.display(symbol)}'.` : '';
    const notes = [{ text: `It is a system call, which newlib leaves to the board.${reason}` }];
    if (!this.toldOfSystemCalls) {
      notes.push({
        text: 'Define it, or give gcc --specs=nosys.specs for stubs, or --specs=rdimon.specs to use a debugger for I/O.',
      });
    }
    this.toldOfSystemCalls = true;
    return notes;
  }

  private nearName(name: string): Note[] | undefined {
    const { effort } = this;
    if (!effort.spend(2 * this.names.size)) return undefined;
    const isCxx = name.startsWith('_Z');
    const candidates = [...this.names].filter((other) => other !== name && other.startsWith('_Z') === isCxx);
    let near: string | undefined;
    if (isCxx) {
      // The same function with other parameters, before a name that is merely similar.
      const stem = withoutParameters(name);
      const word = /\b\w+$/.exec(stem)?.[0] ?? '';
      near =
        candidates.find(
          (other) =>
            other.includes(word) && effort.spend(DEMANGLING + other.length) && withoutParameters(other) === stem,
        ) ?? candidates.find((other) => isSlip(name, other));
    } else near = candidates.find((other) => isSlip(name, other));
    if (near === undefined) return undefined;
    return [noteAt(this.placeOf(near), `did you mean \`${this.sources.display(near)}', which is defined here?`)];
  }

  private placeOf(name: string): Place | undefined {
    const symbol = this.inputs.link.symbols.find(name);
    if (symbol?.assignedBy) return scriptPlace(symbol.assignedBy.span);
    if (symbol?.defined) return this.sources.definition({ ...symbol, offset: symbol.value }, name);
    const [offer] = this.leftovers.offers.get(name) ?? [];
    return offer && { object: this.leftovers.member(offer)?.name ?? offer.archive.path };
  }
}

function localDefinitions(files: readonly ObjectFile[]): Map<string, Definition> {
  const locals = new Map<string, Definition>();
  for (const file of files) {
    // Nobody is going to edit the C library.
    if (isToolchainLibrary(file.archive?.path)) continue;
    for (let i = 1; i < file.firstGlobal; i++) {
      const section = file.symbolSection(i);
      if (!section || ![STT_FUNC, STT_OBJECT, STT_NOTYPE].includes(file.symbolType(i))) continue;
      const own = file.symbolName(i);
      const name = plainName(own) ?? own;
      if (!locals.has(name)) locals.set(name, { file, section, offset: file.symbolValue(i) });
    }
  }
  return locals;
}
