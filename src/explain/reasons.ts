// `--why-live` and `--why-extract`: why a section, or an archive member, is in the program at all.

import { mayBeMangled } from '../demangle/prefixes';
import { fileName, inputName, type Page, placeName } from './page';
import type { LinkRecord, RecordInput, RootKind } from './record';
import { bytes, code, sentences } from './words/phrases';

const ROOTS: Record<RootKind, string> = {
  entry: 'it holds the entry point',
  keep: 'the script has it in `KEEP`',
  requested: 'an option or the script asks for a symbol in it, as `-u` and `EXTERN` do',
  'init-fini': 'it holds `_init` or `_fini`, or the function that `-init` or `-fini` names',
  exported: 'it holds a symbol that other programs and libraries can use',
  retain: 'its source marks it `retain`',
  'secure-entry': 'it holds a TrustZone entry function, which non-secure code can call',
  generated: 'the linker made it',
  other: 'the linker always keeps its kind of section',
};

const DROPS: Record<NonNullable<RecordInput['dropped']>, string> = {
  unused: 'no chain of references leads to it from the entry point or another root, so `--gc-sections` dropped it',
  discarded: 'it was thrown away',
  duplicate: 'an earlier file has a copy of it, which is used instead',
  merged: 'its strings or constants were merged with those of another section',
};

function shownName({ symbols }: LinkRecord, name: string): string {
  return (mayBeMangled(name) && symbols.find((symbol) => symbol.name === name)?.demangled) || name;
}

/** Prints the shortest chain from a root down to an input section, and what that section holds on to. */
export function whyLive(record: LinkRecord, index: number, page: Page): void {
  const { inputs, steps } = record;
  const { dropped, step, unreachable, root, keptBy, retained = 0, size } = inputs[index];
  const name = inputName(record, index);
  if (dropped) {
    const rule = step === undefined ? '' : ` by ${code(steps[step].text)} at ${placeName(steps[step])}`;
    page.paragraph(`${name} is not in the output: ${DROPS[dropped]}${rule}.`);
    return;
  }
  if (unreachable) {
    page.paragraph(
      `No chain of references leads to ${name} from the entry point or another root. It is in the output only because \`--gc-sections\` was not given.`,
    );
    return;
  }
  if (root === undefined && keptBy === undefined) {
    page.paragraph(`${name} takes up no memory on the target. It stays as long as its file is in use.`);
    return;
  }
  const chain: number[] = [];
  for (let at: number | undefined = index; at !== undefined; at = inputs[at].keptBy) chain.push(at);
  const [first, ...rest] = chain.reverse();
  const why = ROOTS[inputs[first].root ?? 'other'];
  if (rest.length === 0) page.paragraph(`${name} is needed because ${why}.`);
  else {
    page.paragraph(`${name} is needed by this chain of references:`);
    page.paragraph(`${inputName(record, first)} is kept because ${why}`, '  ');
    for (const at of rest) {
      const { keptVia } = inputs[at];
      page.line(`  -> ${keptVia ? `${code(shownName(record, keptVia))} in ` : ''}${inputName(record, at)}`);
    }
  }
  page.paragraph(
    sentences(
      retained > size
        ? `It retains ${bytes(retained)}: its own ${size}, and ${retained - size} that are needed only through it.`
        : `It retains only its own ${bytes(size)}.`,
      !record.gcSections && 'Without `--gc-sections`, every section stays whether it is needed or not.',
    ),
  );
}

/** A sentence on why an archive member was linked. Undefined for any other file. */
export function whyPulled(record: LinkRecord, index: number): string | undefined {
  const file = record.files[index];
  if (file.pulledBy === undefined) return undefined;
  const { symbol, file: user } = file.pulledBy;
  if (symbol === '--whole-archive') return `${fileName(file)} is linked because of \`--whole-archive\`.`;
  const who = user === undefined ? 'an option or the script asks for' : `${fileName(record.files[user])} uses`;
  return `${fileName(file)} is linked because ${who} ${code(shownName(record, symbol))}.`;
}

export function whyExtract(record: LinkRecord, page: Page): void {
  const reasons = record.files.flatMap((_, i) => whyPulled(record, i) ?? []);
  for (const reason of reasons) page.line(reason);
  if (reasons.length === 0) page.line('No member of an archive is linked.');
}
