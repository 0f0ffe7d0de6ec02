// The handler that won is the one that the user wrote. A start-up file gives every vector a weak default, so a handler
// whose name is not quite right links without a word, and is never called.

import { identifierOf } from '../../advice/sources';
import { isToolchainLibrary } from '../../advice/toolchain';
import { isSlip, noteAt, scriptPlace } from '../../advice/words';
import { STB_GLOBAL, STB_LOCAL, STB_WEAK, STT_FUNC } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import type { InputSection } from '../../model/section';
import { DEFINED_WEAK } from '../../model/symbol';
import type { Finding, Program } from '../lint';
import { tableInUse } from './moved-table';
import type { Vector } from './vector-table';
import { quoted } from './words';

const SUFFIX = /(irq|int|interrupt|exception)?(handler|isr)$/;

/** `systick` for `SysTick_Handler`, `sys_tick_handler` and `SysTick_IRQHandler`. */
const plain = (name: string): string => name.toLowerCase().replaceAll('_', '');
const stemOf = (name: string): string => plain(name).replace(SUFFIX, '');
const digitsOf = (name: string): string => name.replace(/\D/g, '');

interface Candidate {
  name: string;
  file: ObjectFile;
  section: InputSection | undefined;
  offset: number;
  isLocal: boolean;
  isStrong: boolean;
}

/** The user's functions that nothing refers to, or that lost their name to another. */
function idleFunctions({ link }: Program): Candidate[] {
  const files = link.files.filter(({ isCompiled, archive }) => isCompiled && !isToolchainLibrary(archive?.path));
  const wanted = new Set<unknown>();
  const idle: Candidate[] = [];
  for (const file of link.files)
    for (const { placed, output, relocations, name } of file.sections)
      for (let i = 0; placed && output?.takesRoom && !name.startsWith('.ARM.') && i < relocations.count; i++)
        wanted.add(file.global(relocations.symbol(i)) ?? `${file.name} ${relocations.symbol(i)}`);
  for (const file of files) {
    for (let i = 1; i < file.symbolCount; i++) {
      const [section, global] = [file.symbolSection(i), file.global(i)];
      if (file.symbolType(i) !== STT_FUNC || !section || section.group) continue;
      if (
        global
          ? wanted.has(global) && ((global.file === file && !global.assignedBy) || file.symbolSize(i) <= 4)
          : wanted.has(`${file.name} ${i}`)
      )
        continue;
      idle.push({
        name: file.symbolName(i),
        file,
        section,
        offset: file.symbolValue(i) & ~1,
        isLocal: file.symbolBinding(i) === STB_LOCAL,
        isStrong: file.symbolBinding(i) === STB_GLOBAL,
      });
    }
  }
  // Link-time optimisation drops such a function before any object has it.
  for (const { name, file } of link.symbols.all.filter((symbol) => symbol.file?.role === 'ir' && !wanted.has(symbol)))
    if (file) idle.push({ name, file, section: undefined, offset: 0, isLocal: false, isStrong: false });
  return idle;
}

/** The names that a start-up file has defaults for. */
function weakFunctionsOf(file: ObjectFile | undefined): Set<string> {
  const names = new Set<string>();
  for (let i = file?.firstGlobal ?? 0; file && i < file.symbolCount; i++)
    if (file.symbolBinding(i) === STB_WEAK && file.symbolSection(i)) names.add(file.symbolName(i));
  return names;
}

export function* handlerNotUsed(program: Program): Iterable<Finding> {
  const { sources, startup, effort } = program;
  const table = tableInUse(startup);
  const { core } = startup;
  if (!table || !core) return;
  const vectors = table.vectors.slice(2);
  const counts = new Map<number, number>();
  for (const { value } of vectors) counts.set(value, (counts.get(value) ?? 0) + 1);
  const isDefault = ({ value, symbol }: Vector): boolean =>
    value === 0 || symbol?.state === DEFINED_WEAK || symbol?.assignedBy !== undefined || (counts.get(value) ?? 0) > 2;
  const defaults = vectors.filter((vector) => vector.name && isDefault(vector));
  const byStem = new Map(defaults.map((vector) => [stemOf(vector.name ?? ''), vector]));
  const byName = new Map(vectors.map((vector) => [vector.name, vector]));

  const offered = weakFunctionsOf(table.input?.file);

  for (const candidate of idleFunctions(program)) {
    const { name, file, isLocal, isStrong } = candidate;
    const never = (why: string, cure: Finding['notes'][number]): Finding => ({
      text: `${quoted(sources.display(name))} is never called: ${why}`,
      place: sources.definition(candidate, name),
      notes: [cure],
    });
    // It lost its name to another strong definition, which is only a default.
    const taken = isStrong ? byName.get(name) : undefined;
    if (taken?.symbol) {
      const { assignedBy, size, file: winner } = taken.symbol;
      if (assignedBy && (counts.get(taken.value) ?? 0) > 1)
        yield never(
          `the script puts a default in vector ${taken.index}`,
          noteAt(scriptPlace(assignedBy.span), 'put `PROVIDE(...)` around this assignment'),
        );
      else if (!assignedBy && winner && winner !== file && size <= 4 && taken.symbol.type === STT_FUNC && size > 0)
        yield never(
          `vector ${taken.index} holds the empty one of ${winner.name}, which came first`,
          'Take that one out, or make it weak.',
        );
      continue;
    }
    const isMangled = name.startsWith('_Z');
    // A member or a function with parameters is not meant to be a handler.
    if (isMangled && !/^_Z(L?\d+\w+|N.*E)v$/.test(name)) continue;
    const own = isMangled ? identifierOf(name) : name;
    const looksLikeOne = SUFFIX.test(plain(own));
    const isNear = ({ name: other = '' }: Vector): boolean =>
      digitsOf(own) === digitsOf(other) &&
      isSlip(own, other) &&
      (isSlip(stemOf(own), stemOf(other))
        ? stemOf(own).length !== stemOf(other).length ||
          [...stemOf(own)].sort().join() === [...stemOf(other)].sort().join()
        : true);
    const slot = looksLikeOne ? core.slots.get(stemOf(own)) : undefined;
    const vector =
      byName.get(own) ??
      (isMangled || isLocal
        ? undefined
        : ((looksLikeOne ? byStem.get(stemOf(own)) : undefined) ??
          (effort.spend(defaults.length / 8) ? defaults.find(isNear) : undefined) ??
          (slot ? table.vectors[slot] : undefined)));
    if (vector === undefined && isStrong && looksLikeOne && offered.has(name))
      yield never(
        `${table.input?.file.name} has a default for it, but no vector names it`,
        'Put it in its entry of the table.',
      );
    if (vector === undefined || !isDefault(vector)) continue;
    const isSame = vector.name === name && !isLocal;
    // Of two weak handlers the first wins, which matters if that is only a default.
    const isStub = (counts.get(vector.value) ?? 0) > 1 || (vector.symbol?.size ?? 0) <= 4;
    const isAlias =
      candidate.section &&
      candidate.section === vector.target &&
      candidate.section.low + candidate.offset === vector.value - 1;
    if (isAlias || (isSame && (vector.symbol?.state !== DEFINED_WEAK || vector.symbol.file === file || !isStub)))
      continue;
    if (!isSame && !isLocal && program.link.symbols.find(name)?.state === DEFINED_WEAK) continue;
    const cure = isMangled
      ? `Its name is mangled, as ${name}. Declare it \`extern "C"\`, outside any class.`
      : isLocal
        ? 'Take out `static`.'
        : isSame
          ? 'It is weak too, and the default came first. Take out its `weak` attribute.'
          : vector.name && (stemOf(vector.name) === stemOf(own) || isNear(vector))
            ? `Name it ${vector.name}.`
            : `Put it in entry ${vector.index} of the table.`;
    yield never(`vector ${vector.index} ${vector.name ? `holds the default ${quoted(vector.name)}` : 'is null'}`, cure);
  }

  for (const vector of vectors) {
    const slot = vector.name && SUFFIX.test(plain(vector.name)) ? core.slots.get(stemOf(vector.name)) : undefined;
    if (slot === undefined || slot === vector.index || table.vectors[slot]?.value === vector.value || isDefault(vector))
      continue;
    yield {
      text: `${quoted(vector.name ?? '')} is vector ${vector.index}, but the core takes that exception through vector ${slot}`,
      place: table.input && { object: table.input.file.name, section: table.input.name },
      notes: [`The table has ${slot > vector.index ? 'too few' : 'too many'} entries before it. Reserved ones count.`],
      repeat: { cause: 'slot', subject: vector.name ?? '' },
    };
  }
}
