// The version of each symbol that the output defines (NAME 10 and EXPORT 10 to 12 in docs/rules/dynamic.md; LSB,
// "Symbol Versioning").
//
// A name such as `open@V1` says its version itself. A plain one gets it from the version script, which may instead
// make it local. versions.ts writes the result.

import { fail } from '../../base/diagnostic';
import { demangle } from '../../demangle';
import { splitVersion } from '../../model/aliases';
import { isOwn } from '../../model/binding';
import { resolving } from '../../model/phases';
import { type GlobalSymbol, NAMES_VERSION } from '../../model/symbol';
import type { Runtime } from './runtime';
import { exactName, type Version } from './version-script';

export class OwnVersions {
  readonly versionOf = new Map<GlobalSymbol, Version>();

  constructor(private readonly runtime: Runtime) {}

  /** The version script has it under `local:`. */
  hides(symbol: GlobalSymbol): boolean {
    const { script } = this.runtime;
    return script.versions.length > 0 && script.match(symbol.name)?.local === true;
  }

  /** The same for an own name that may have a version in it, before `assign`. */
  willHide(symbol: GlobalSymbol): boolean {
    if (!(symbol.flags & NAMES_VERSION)) return this.hides(symbol);
    const [plain, name] = splitVersion(symbol.name);
    const version = this.runtime.script.named(name);
    return version !== undefined && this.isLocalIn(version, plain);
  }

  private isLocalIn({ locals, globals }: Version, plain: string): boolean {
    return (
      locals.rank(plain) > 0 && globals.rank(plain) === 0 && !this.runtime.tables.link.options.dynamic.exportDynamic
    );
  }

  /** NAME 10. */
  isApart(plain: GlobalSymbol, version: string): boolean {
    const match = this.matchOfPlain(plain);
    return match !== undefined && (match.version.name !== version || (match.local && !this.versionOf.has(plain)));
  }

  /** As `isApart`, but a name that the script hides is made local. */
  keepsApart(plain: GlobalSymbol, version: string): boolean {
    const isApart = this.isApart(plain, version);
    const match = this.matchOfPlain(plain);
    if (match?.local && !this.versionOf.has(plain)) {
      this.versionOf.set(plain, match.version);
      resolving(plain).makeLocal();
    }
    return isApart;
  }

  private matchOfPlain(plain: GlobalSymbol): ReturnType<Runtime['script']['match']> {
    return isOwn(plain) && !(plain.flags & NAMES_VERSION) ? this.runtime.script.match(plain.name) : undefined;
  }

  assign(all: readonly GlobalSymbol[]): void {
    const { script, tables } = this.runtime;
    for (const symbol of all) {
      if (!isOwn(symbol) || this.versionOf.has(symbol)) continue;
      if (symbol.flags & NAMES_VERSION) this.assignByName(symbol);
      else if (script.versions.length > 0) this.assignByScript(symbol);
    }
    if (!tables.link.options.dynamic.allowUndefinedVersion) this.checkDefined();
  }

  /** EXPORT 10. */
  private assignByScript(symbol: GlobalSymbol): void {
    const match = this.runtime.script.match(symbol.name);
    if (match === undefined) return;
    this.versionOf.set(symbol, match.version);
    if (match.local || (match.exact && this.hasVersioned(symbol.name, match.version))) resolving(symbol).makeLocal();
  }

  /** EXPORT 11. */
  private assignByName(symbol: GlobalSymbol): void {
    const { script, tables } = this.runtime;
    const { outputPath } = tables.link;
    const [plain, name] = splitVersion(symbol.name);
    if (name === '') return;
    const declared = script.named(name);
    if (declared === undefined && tables.binding.shared) {
      fail('unknown-version', `${outputPath}: version node not found for symbol ${symbol.name}`, {
        place: { object: symbol.file?.name },
        notes: [`Declare the version in a file given with --version-script: ${name} { };`],
      });
    }
    const isDynamic = symbol.dynamicIndex >= 0;
    if (declared === undefined && !isDynamic) return;
    const version = declared ?? script.define(name);
    version.used = true;
    this.versionOf.set(symbol, version);
    if (isDynamic && this.isLocalIn(version, plain)) resolving(symbol).makeLocal();
  }

  /** The output defines `name@V` or `name@@V`, and not just as another name for the plain one. */
  private hasVersioned(name: string, version: Version): boolean {
    return ['@', '@@'].some((at) => {
      const symbol = this.runtime.tables.link.symbols.find(name + at + version.name);
      return symbol !== undefined && isOwn(symbol) && symbol.name !== name;
    });
  }

  /** EXPORT 12. */
  private checkDefined(): void {
    const { symbols, diagnostics } = this.runtime.tables.link;
    let demangled: Set<string> | undefined;
    const isDefined = (name: string, language: string, version: Version): boolean => {
      if (language !== 'C') {
        demangled ??= new Set([...this.versionOf.keys()].map((symbol) => demangle(symbol.name)));
        return demangled.has(name);
      }
      const plain = symbols.find(name);
      return (plain !== undefined && isOwn(plain)) || this.hasVersioned(name, version);
    };
    for (const version of this.runtime.script.versions) {
      for (const pattern of version.globals.patterns) {
        const name = exactName(pattern);
        if (name === undefined || isDefined(name, pattern.language, version)) continue;
        diagnostics.error('undefined-version', `${name}: undefined version: ${version.name}`, {
          notes: ['The version script exports this name, but no object defines it.'],
        });
      }
    }
    diagnostics.stopOnErrors();
  }
}
