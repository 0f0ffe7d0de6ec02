// One program serves all targets, so it must find out which is meant: from `-m`, from the name that
// it was called by, from the script, or from the first object.

import { type Diagnostics, fail } from '../../base/diagnostic';
import { hex } from '../../base/text';
import { isArchive } from '../../elf/archive';
import { machineName } from '../../elf/machines';
import { type ElfHeader, isElf } from '../../elf/read-object';
import type { Behaviours } from '../../gnu/behaviours';
import { changed } from '../../model/defaults';
import type { Options } from '../../model/options';
import type { Plan } from '../../model/plan';
import { FLAT_FORMATS, flatFormatOf } from '../../model/plan';
import type { Emulation, Family, Format, TargetList } from '../../model/target';
import { type Finder, thinMemberPath } from './finder';

/** The header of the first input object, which may be an archive's first member. */
function firstObject(plan: Plan, finder: Finder): (ElfHeader & { path: string }) | undefined {
  for (const statement of plan.statements.toArray()) {
    let found = statement.kind === 'load' ? finder.peek(statement) : undefined;
    while (found && statement.kind === 'load' && isArchive(found.bytes)) {
      const archive = finder.archiveOf(found);
      const member = archive.nextMember();
      if (member === undefined) break;
      const { name, bytes } = member;
      const path: string = thinMemberPath(found.path, name, finder.paths);
      found = bytes
        ? { path: found.path, bytes }
        : path === found.path
          ? undefined
          : finder.peek({ ...statement, how: 'file', name: path });
      if (!bytes && found && isArchive(found.bytes) && found.bytes[2] === 0x74) break;
    }
    if (found && isElf(found.bytes)) return { ...finder.headerOf(found), path: found.path };
  }
  return undefined;
}

export async function chooseEmulation(
  options: Options,
  plan: Plan,
  finder: Finder,
  targets: TargetList,
): Promise<[Family, Emulation, string]> {
  const asked = options.emulation ?? targets.emulationOfProgram(options.programName ?? '');
  let name = asked === undefined ? targets.familyOfFormat(plan.outputFormat ?? '') : targets.familyOfEmulation(asked);
  const supported = (): string => `Supported emulations: ${targets.emulationNames().join(' ')}`;
  if (asked !== undefined && name === undefined)
    fail('unknown-emulation', `unrecognised emulation mode: ${asked}`, {
      notes: [targets.unsupportedNote(asked) ?? supported()],
    });
  const object = asked === undefined ? firstObject(plan, finder) : undefined;
  name ??= object && targets.familyOfMachine(object.machine);
  const why = object && targets.unsupportedNote(`${object.wide ? 64 : 32}-bit ${machineName(object.machine)}`);
  if (object && (name === undefined || why)) {
    fail(
      'unsupported-machine',
      `${object.path}: unsupported machine: it is an object for ${why ? '32-bit ' : ''}${machineName(object.machine)}`,
      {
        notes: why ? [why] : ['Was it made by the cross compiler?', supported()],
      },
    );
  }
  name ??= targets.familyOfArchitecture(plan.architecture ?? '');
  // With no object to go by, any target will do for saying what is wrong with the inputs.
  const family = await targets.load(name ?? targets.FAMILY_NAMES[0]);
  const suits = ({ formats }: Emulation): boolean =>
    family.formats.some((f) => f.name === formats[0] && f.little === object?.little && f.wide === object.wide);
  const emulation = family.emulations.find((e) =>
    asked === undefined ? !options.endian && suits(e) : e.name === asked,
  );
  const named = emulation ?? family.emulations[0];
  return [family, asBuilt(named.namesake?.(options) ?? named, options.gnu), name ?? targets.FAMILY_NAMES[0]];
}

function asBuilt(emulation: Emulation, gnu: Behaviours): Emulation {
  const forLinux = !emulation.ownToolchain && {
    execStackByDefault: emulation.execStackByDefault && gnu.linuxExecStackByDefault,
    hashStyle: gnu.linuxHashStyle,
  };
  return { ...emulation, ...forLinux, ...emulation.builtAs?.(gnu) };
}

/** The options with the emulation's defaults filled in. */
export function withDefaults(
  options: Options,
  emulation: Emulation,
  hasOption: (name: string) => boolean,
  diagnostics: Diagnostics,
): Options {
  for (const { name } of options.targetOptions) {
    if (!hasOption(name)) fail('unknown-option', `unrecognized option '--${name}' for emulation ${emulation.name}`);
  }
  if (emulation.relro === undefined && options.relro !== undefined) {
    diagnostics.warn('ignored-keyword', `-z ${options.relro ? 'relro' : 'norelro'} ignored`);
  }
  let maxPageSize = options.maxPageSize ?? emulation.maxPageSize;
  let commonPageSize = options.commonPageSize ?? emulation.commonPageSize;
  if (commonPageSize > maxPageSize) {
    if (options.commonPageSize === undefined) commonPageSize = maxPageSize;
    else if (options.maxPageSize === undefined) maxPageSize = commonPageSize;
    else fail('bad-page-size', `common page size (${hex(commonPageSize)}) > maximum page size (${hex(maxPageSize)})`);
  }
  const dropsLabels = emulation.dropsTemporaryLabels && options.discardLocals === 'default';
  return changed(options, {
    dynamic: {
      ...options.dynamic,
      hashStyle: options.dynamic.hashStyle ?? emulation.hashStyle,
      textRelocations: options.dynamic.textRelocations ?? (emulation.warnTextRelocations ? 'warn' : undefined),
      newTags: options.dynamic.newTags ?? (!emulation.ownToolchain && options.gnu.linuxNewTags),
    },
    discardLocals: dropsLabels ? 'temporary' : options.discardLocals,
    maxPageSize,
    commonPageSize,
    relro: emulation.relro !== undefined && (options.relro ?? emulation.relro),
    separateCode: options.separateCode ?? emulation.separateCode,
    warnRwxSegments: options.warnRwxSegments ?? emulation.warnRwxSegments,
  });
}

export function chooseFormat(
  options: Options,
  plan: Plan,
  family: Family,
  emulation: Emulation,
  targets: TargetList,
): Format {
  if (plan.architecture !== undefined && !family.architectures.test(plan.architecture)) {
    fail('unsupported-machine', `cannot represent machine \`${plan.architecture}' with emulation ${emulation.name}`);
  }
  const named = (name: string | undefined): Format | undefined => family.formats.find((format) => format.name === name);
  let format: Format | undefined;
  if (plan.outputFormat !== undefined && flatFormatOf(plan) === 'elf') {
    const known = [...family.formats.map(({ name }) => name), ...FLAT_FORMATS];
    format =
      named(plan.outputFormat) ??
      fail('unknown-format', `target ${plan.outputFormat} not found`, {
        notes: [
          targets.unsupportedNote(plan.outputFormat) ??
            `The output formats of emulation ${emulation.name} are: ${known.join(' ')}`,
        ],
      });
  } else {
    format = named(plan.statements.toArray().findLast((statement) => statement.kind === 'input-format')?.name);
  }
  format ??= named(emulation.formats[0]) as Format;
  const little = options.endian === undefined ? format.little : options.endian === 'little';
  const { wide } = format;
  return format.little === little
    ? format
    : (family.formats.find((other) => other.little === little && other.wide === wide) ?? format);
}
