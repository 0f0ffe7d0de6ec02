// INSERT, ADDR and their kin name an output section of a script. When there is none, the name is often
// that of a section in a script which comes in the wrong place, or which -T has replaced.

import type { Note } from '../base/diagnostic';
import type { Loaded } from '../model/loaded';
import { findSection } from '../model/plan';
import type { SubjectOf } from '../model/subject';
import { headOf, isSlip, noteAt } from './words';

export function missingSectionNotes(name: string, command: string, { plan, link }: Loaded): Note[] {
  const builtIn = link.emulation.defaultScript(link.options).split('\n');
  if (!plan.sectionsByName.has(name) && builtIn.some((line) => line.trimStart().startsWith(`${name} `)))
    return [{ text: `The built-in script defines ${name}, but a -T script without INSERT takes its place.` }];
  const near = [...plan.sectionsByName.keys()].find((other) => other !== name && isSlip(name, other));
  if (near !== undefined) return [{ text: `Did you mean \`${near}'?` }];
  const rule = `${command} takes the name of an output section, and no script has one by this name.`;
  const input = link.files.map((file) => file.sectionNamed(name)).find(Boolean);
  const home = input?.placed && input.output?.name !== name ? `, which goes in ${input.output?.name}` : '';
  return [{ text: input ? `${rule} It is an input section of ${input.file.name}${home}.` : rule }];
}

export function insertNotes({ name, span }: SubjectOf<'insert'>, inputs: Loaded): Note[] {
  const section = findSection(inputs.plan, name);
  const source = section?.spec.span?.source;
  if (section === undefined || source === undefined) return missingSectionNotes(name, 'INSERT', inputs);
  const cure =
    source === span.source
      ? `Name a section of the main script, or move ${name} below the INSERT.`
      : `Put ${span.source.path} before ${source.path}.`;
  return [
    noteAt(headOf(section), `${name} is defined here, before the INSERT`),
    { text: `INSERT moves all that comes before it, so it needs a section that comes after it. ${cure}` },
  ];
}
