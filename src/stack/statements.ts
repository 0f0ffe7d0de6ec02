// Finds the functions that the options name. A name that the program lacks is an error, since a misspelt target
// would leave a call out of a figure that passes for a bound.

import { fail } from '../base/diagnostic';
import { nearest } from '../base/nearest';
import { STT_OBJECT } from '../elf/constants';
import type { Statements } from './graph';
import type { Routine } from './routines';
import type { Program } from './walker';

export function functionsNamed({ routines }: Program, option: string, name: string): Routine[] {
  const found = routines.named(name);
  if (found.length > 0) return found;
  const near = nearest(name, routines.allNames);
  const note = near ? `did you mean \`${near}'?` : 'it may have been inlined, or removed by --gc-sections';
  return fail('no-such-function', `${option}: the program has no function \`${name}'`, { notes: [note] });
}

/** The output section or the constant arrays of that name. */
function tablesNamed({ memory: { image } }: Program, name: string): { low: number; size: number }[] {
  const section = image.layout.everNamed(name);
  if (section) return [section];
  const tables = [];
  for (const file of image.loaded.link.files.filter(({ isCompiled }) => isCompiled)) {
    for (let i = 1; i < file.symbolCount; i++) {
      const home = file.symbolType(i) === STT_OBJECT ? file.symbolSection(i) : undefined;
      if (home?.placed && file.symbolName(i) === name)
        tables.push({ low: home.low + file.symbolValue(i), size: file.symbolSize(i) });
    }
  }
  return tables;
}

/** A function, or all those whose addresses a table starts with. */
function targetsNamed(program: Program, name: string): Routine[] {
  const { memory, routines } = program;
  const tables = routines.named(name).length > 0 ? [] : tablesNamed(program, name);
  if (tables.length === 0) return functionsNamed(program, '--stack-calls', name);
  const { wide, little } = memory.image.loaded.link.format;
  const targets: Routine[] = [];
  for (const { low, size } of tables) {
    for (let at = wide && !little ? 4 : 0; at < size; at += wide ? 8 : 4) {
      const word = memory.read(low + at, 4, little);
      const routine = word === 0 ? undefined : routines.startingAt(word);
      if (routine) targets.push(routine);
    }
  }
  if (targets.length === 0 && tables.some(({ size }) => size > 0))
    fail('no-such-function', `--stack-calls: \`${name}' holds the address of no function until the program runs`, {
      notes: ['name the functions themselves'],
    });
  return targets;
}

export function statementsOf(program: Program): Statements {
  const { stackFrames, stackCalls } = program.memory.image.loaded.link.options;
  const frames = new Map<Routine, number>();
  const targets = new Map<Routine, Routine[]>();
  for (const { name, bytes } of stackFrames)
    for (const routine of functionsNamed(program, '--stack-frame', name)) frames.set(routine, bytes);
  for (const { caller, callees } of stackCalls) {
    const called = callees.flatMap((name) => targetsNamed(program, name));
    for (const routine of functionsNamed(program, '--stack-calls', caller))
      targets.set(routine, (targets.get(routine) ?? []).concat(called));
  }
  return { frames, targets };
}
