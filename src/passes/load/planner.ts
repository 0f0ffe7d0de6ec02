// Builds the plan from the command line and the scripts. Both are lists of commands that take effect
// in order, and a `-T` script takes effect just where it stands among the input files.

import { Chain } from '../../base/chain';
import { type Diagnostics, fail } from '../../base/diagnostic';
import { folderOf } from '../../base/paths';
import { byteString } from '../../base/text';
import { mendedIn } from '../../gnu/releases';
import type { InputState, Options, Step } from '../../model/options';
import { loading, selecting } from '../../model/phases';
import type { LoadStatement, Plan, Statement } from '../../model/plan';
import { fold } from '../../script/arithmetic';
import type { Manner } from '../../script/dialect';
import type { Token } from '../../script/lexer';
import { type Parsed, parseDefsym, parseOrdering, parseScript } from '../../script/parser';
import { BUILT_IN_SCRIPT, placeOf } from '../../script/place';
import type { Command, InputName, SectionsItem, Span } from '../../script/syntax';
import type { Finder, Found } from './finder';
import { RegionTable } from './regions';
import { Remapper } from './remapping';
import { assertStatement, assignStatement, SectionStatements } from './section-statements';

const COMMAND_LINE: Span = { source: { path: 'the command line', text: '' }, start: 0, end: 0 };
const PLAIN: InputState = { wholeArchive: false, dynamic: true, asNeeded: false, copyNeededEntries: false };

/** What the files that a script names inherit from the script. */
type Context = Pick<LoadStatement, 'state' | 'besideScript' | 'inSysroot'>;

interface Reading {
  /** The script was named as an input file. */
  implicit?: boolean;
  onInclude?(included: Found): void;
  onInsert?(): void;
}

function refuseRepeat(name: string, how: string, from?: Span): never {
  fail('repeated-script', `linker script file '${name}' appears multiple times`, {
    place: from && placeOf(from),
    notes: [how],
  });
}

function noteLostXor(span: Span, diagnostics: Diagnostics): void {
  const text = span.end - span.start > 1 ? "`^=' is read as `='" : "the `^' is dropped, so this adds or subtracts";
  diagnostics.info('xor-ignored', text, { place: placeOf(span), notes: [mendedIn('xorOperator')] });
}

function noteLostName(token: Token, diagnostics: Diagnostics): void {
  diagnostics.info('name-read-as-number', `\`${token.text}' is read as a number, worth 0, and not as a symbol`, {
    place: placeOf(token),
    notes: [`a symbol of that name needs quotes: "${token.text}"`, mendedIn('digitsSuitSuffix')],
  });
}

export class Planner {
  readonly plan: Plan;
  readonly remapper: Remapper;
  private readonly regions: RegionTable;
  /** The script that replaces the built-in one: the last that was opened, unless an `INSERT` followed. */
  mainScript: Found | undefined;
  /** The state of the position-dependent options at the end of the command line. */
  lastState = PLAIN;
  private readonly sections: SectionStatements;
  /** The names given to `-T`, and those given to `INCLUDE`, as they were spelled. */
  private readonly named = new Set<string>();
  private readonly included = new Set<string>();
  /** How often each script has been parsed. */
  private readonly readings = new Map<string, number>();
  private hasStartup = false;
  /** The objects since `--start-lib`. */
  private lib: LoadStatement[] | undefined;
  private readonly manner: Manner;

  constructor(
    private readonly options: Options,
    private readonly finder: Finder,
    private readonly diagnostics: Diagnostics,
  ) {
    const dialect = { xor: options.gnu.xorOperator, strictDigits: options.gnu.digitsSuitSuffix };
    this.manner = {
      dialect,
      onLostXor: (span) => noteLostXor(span, diagnostics),
      onLostName: (token) => noteLostName(token, diagnostics),
    };
    this.remapper = new Remapper(options.verbose ? diagnostics : undefined);
    this.regions = new RegionTable(diagnostics);
    this.plan = {
      statements: new Chain(),
      commands: [],
      sectionsByName: new Map(),
      regions: this.regions,
      segments: [],
      segmentStarts: new Map(),
      searchDirs: finder.searchDirs,
      requested: [],
      required: [],
      crossReferenceBans: [],
      versions: [],
      entry: options.entry,
      outputPath: options.output,
      outputFormat: options.outputFormat,
      architecture: options.architecture,
      mapPath: undefined,
      forceCommonAllocation: options.forceCommonAllocation,
      inhibitCommonAllocation: options.inhibitCommonAllocation,
      forceGroupAllocation: options.forceGroupAllocation,
      saneExpressions: false,
    };
    this.sections = new SectionStatements(this.plan, options, diagnostics);
    for (const step of options.steps) this.append(this.fromStep(step));
    if (!this.mainScript && options.defaultScript)
      this.append(this.fromScriptOption(options.defaultScript, this.lastState));
  }

  append(statements: Statement[]): void {
    for (const statement of statements) selecting(this.plan).statements.append(statement);
  }

  /** Ends the plan, with the emulation's script if no other has taken its place. */
  finish(defaultScript: () => string): void {
    const text = this.mainScript ? undefined : defaultScript();
    if (text !== undefined) this.append(this.fromScript(BUILT_IN_SCRIPT, text, { state: this.lastState }));
    if (this.options.verbose) {
      const rule = `\n${'='.repeat(50)}\n`;
      const shown = this.mainScript ? byteString(this.mainScript.bytes) : text;
      this.diagnostics.print(`using ${this.mainScript ? 'external' : 'internal'} linker script:${rule}${shown}${rule}`);
    }
    if (this.options.sectionOrderingFile !== undefined) this.applyOrdering(this.options.sectionOrderingFile);
    this.append([{ kind: 'output' }]);
  }

  private applyOrdering(name: string): void {
    const { finder, diagnostics } = this;
    const { path, bytes } = finder.script(name);
    const items = parseOrdering(path, bytes, (file, from) => finder.script(file, from), {
      ...this.manner,
      diagnostics,
    });
    this.sections.putFirst(items.filter((item) => item.kind === 'ordering'));
    for (const item of items)
      if (item.kind !== 'ordering') this.append(this.fromCommand(item, { state: this.lastState }));
  }

  /** The statement under its remapped name, if it is not left out. An object joins `lib`. */
  private input(written: LoadStatement, lib?: LoadStatement[]): LoadStatement[] {
    const name = this.remapper.apply(written.name);
    if (name === undefined) return [];
    const joins = lib && (written.how === 'file' || written.how === 'searched');
    const statement = joins ? { ...written, name, lib } : name === written.name ? written : { ...written, name };
    if (joins) lib.push(statement);
    return [statement];
  }

  /** The statements of a script that was named as an input file. */
  fromInputScript({ path, bytes }: Found, state: InputState): Statement[] {
    if (this.named.has(path)) refuseRepeat(path, 'It is given with -T, and again as an input file.');
    const context = {
      state,
      besideScript: folderOf(path, this.finder.paths),
      inSysroot: this.finder.isInSysroot(path),
    };
    return this.fromScript(path, bytes, context, { implicit: true });
  }

  private fromStep(step: Step): Statement[] {
    const { plan } = this;
    switch (step.kind) {
      case 'file':
      case 'library':
      case 'just-symbols': {
        const how = step.kind === 'just-symbols' ? 'symbols-only' : step.kind;
        this.lastState = step.state;
        return this.input(
          { kind: 'load', how, name: how === 'library' ? step.name : this.finder.expand(step.name), state: step.state },
          this.lib,
        );
      }
      case 'remap':
        this.remapper.add(step);
        return [];
      case 'start-lib':
      case 'end-lib':
        this.lib = step.kind === 'start-lib' ? [] : undefined;
        return [{ kind: step.kind }];
      case 'script':
        return this.fromScriptOption(step.path, step.state);
      case 'defsym':
        return [assignStatement(parseDefsym(step.text, this.manner))];
      case 'section-start':
      case 'segment-start': {
        const { segment, address: value } = step;
        if (segment !== undefined) loading(plan).segmentStarts.set(segment, { address: value, used: false });
        return [
          {
            kind: 'section-start',
            section: step.kind === 'section-start' ? step.section : `.${segment}`,
            segment,
            address: { kind: 'number', span: COMMAND_LINE, value, text: '' },
          },
        ];
      }
      case 'search-dir':
        loading(plan).searchDirs.push(this.finder.expand(step.path));
        return [];
      case 'undefined':
        loading(plan).requested.push(step.symbol);
        if (step.required) loading(plan).required.push(step.symbol);
        return [];
      default:
        return [{ ...step }];
    }
  }

  private fromScriptOption(name: string, state: InputState): Statement[] {
    if (this.named.has(name)) refuseRepeat(name, 'It is given with -T twice.');
    if (this.included.has(name)) refuseRepeat(name, 'It is given with -T, and an earlier script includes it.');
    this.named.add(name);
    const script = this.finder.script(name);
    const earlier = this.mainScript;
    this.mainScript = script;
    // Quirk: every file that is opened replaces the built-in script, even an empty one that is only
    // included. An INSERT takes back the files that this option has opened so far, and no later one.
    const reading: Reading = {
      onInclude: (included) => {
        this.mainScript = included;
      },
      onInsert: () => {
        this.mainScript = earlier;
      },
    };
    const context = { state, inSysroot: this.finder.isInSysroot(script.path) };
    return this.fromScript(script.path, script.bytes, context, reading);
  }

  private fromScript(path: string, text: Uint8Array | string, context: Context, reading: Reading = {}): Statement[] {
    const { finder } = this;
    const include = (name: string, from: Span): Found => {
      const found = finder.script(name, from);
      // A script that includes itself is reported as a cycle.
      if (this.named.has(name) && found.path !== path)
        refuseRepeat(name, 'It is given with -T, and included here as well.', from);
      this.included.add(name);
      reading.onInclude?.(found);
      return found;
    };
    const onCommand = (command: Command): void => {
      if (command.kind === 'insert') reading.onInsert?.();
      if (command.kind === 'search-dir' && !this.options.onlyCommandLineSearchDirs)
        finder.searchDirs.push(finder.expand(command.path));
    };
    const manner = { ...this.manner, diagnostics: this.diagnostics, implicit: reading.implicit };
    // A script that is read twice has two trees, since statements are told apart by their syntax.
    const turn = this.readings.get(path) ?? 0;
    this.readings.set(path, turn + 1);
    const key = `script ${path} ${turn} ${JSON.stringify([manner.dialect, manner.implicit])}`;
    const blank = (): Parsed => ({ includes: [] });
    const kept =
      typeof text === 'string' ? finder.keeper.recall(key, [text], blank) : finder.keeper.derive(text, key, blank);
    const commands = parseScript(path, text, include, onCommand, manner, kept);
    for (const command of commands) loading(this.plan).commands.push(command);
    return this.fromCommands(commands, context);
  }

  private fromCommands(commands: readonly (Command | SectionsItem)[], context: Context): Statement[] {
    const statements: Statement[] = [];
    for (let i = 0; i < commands.length; i++) {
      const made = this.fromCommand(commands[i], context);
      for (let n = 0; n < made.length; n++) statements.push(made[n]);
    }
    return statements;
  }

  private fromInputNames(inputs: InputName[], context: Context, lib?: LoadStatement[]): Statement[] {
    return inputs.flatMap(({ span, name, library, asNeeded }) => {
      const state = asNeeded ? { ...context.state, asNeeded } : context.state;
      const path = library ? name : this.finder.expand(name);
      const statement: LoadStatement = {
        kind: 'load',
        how: library ? 'library' : 'searched',
        name: path,
        ...(path === name && context),
        state,
        span,
      };
      return this.input(statement, lib);
    });
  }

  private fromCommand(command: Command | SectionsItem, context: Context): Statement[] {
    const { plan } = this;
    switch (command.kind) {
      case 'assignment':
        return [assignStatement(command)];
      case 'assert':
        return [assertStatement(command)];
      case 'sections':
        return this.fromCommands(command.items, context);
      case 'section':
        return [this.sections.section(command)];
      case 'overlay':
        return this.sections.overlay(command);
      case 'input':
        return this.fromInputNames(command.inputs, context);
      case 'group':
        return [{ kind: 'start-group' }, ...this.fromInputNames(command.inputs, context), { kind: 'end-group' }];
      case 'lib':
        return [{ kind: 'start-lib' }, ...this.fromInputNames(command.inputs, context, []), { kind: 'end-lib' }];
      case 'target':
        return [{ kind: 'input-format', name: command.name }];
      case 'insert':
        return [command];
      case 'startup':
        if (this.hasStartup) fail('repeated-startup', 'multiple STARTUP files', { place: placeOf(command.span) });
        this.hasStartup = true;
        selecting(plan).statements.insertAfter(undefined, {
          kind: 'load',
          how: 'searched',
          name: command.path,
          state: PLAIN,
          span: command.span,
        });
        return [];
      default:
        this.applySetting(command);
        return [];
    }
  }

  /** The commands whose position does not matter. The command line wins over them. */
  private applySetting(command: Command): void {
    const { plan, options } = this;
    switch (command.kind) {
      case 'memory':
        for (const region of command.regions)
          this.regions.declare({ ...region, origin: fold(region.origin), length: fold(region.length) });
        break;
      case 'region-alias':
        this.regions.alias(command.alias, command.region, command.span);
        break;
      case 'phdrs':
        loading(plan).segments.push(...command.segments);
        break;
      case 'entry':
        loading(plan).entry = options.entry ?? command.symbol;
        break;
      case 'output':
        loading(plan).outputPath ??= command.path;
        break;
      case 'output-format':
        loading(plan).outputFormat ??= (options.endian && command[options.endian]) ?? command.name;
        break;
      case 'output-arch':
        loading(plan).architecture = command.name;
        break;
      case 'map':
        loading(plan).mapPath = command.path;
        break;
      case 'extern':
        for (const symbol of command.symbols) loading(plan).requested.push(symbol);
        break;
      case 'nocrossrefs':
      case 'nocrossrefs-to':
        loading(plan).crossReferenceBans.push({
          sections: command.sections,
          toFirst: command.kind === 'nocrossrefs-to',
        });
        break;
      case 'version':
        loading(plan).versions.push(...command.versions);
        break;
      case 'ld-feature':
        for (const feature of command.name.split(/[\s,]+/).filter(Boolean)) {
          if (feature.toUpperCase() === 'SANE_EXPR') loading(plan).saneExpressions = true;
          else
            this.diagnostics.error('unknown-feature', `unknown feature \`${feature}'`, {
              place: placeOf(command.span),
            });
        }
        break;
      case 'force-common-allocation':
        loading(plan).forceCommonAllocation = true;
        break;
      case 'inhibit-common-allocation':
        loading(plan).inhibitCommonAllocation = true;
        break;
      case 'force-group-allocation':
        loading(plan).forceGroupAllocation = true;
        break;
    }
  }
}
