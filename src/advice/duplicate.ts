// Two definitions of a name are often one definition, compiled twice: it stands in a header.

import type { Diagnostic, Place } from '../base/diagnostic';
import { STT_OBJECT } from '../elf/constants';
import type { ObjectFile } from '../model/object';
import { CONTENTS } from '../model/section';
import type { SubjectOf } from '../model/subject';
import type { Sources } from './sources';
import { noteAt } from './words';

const SOURCE_FILE = /\.(c|cc|cpp|cxx|s)$/i;

export function adviseOnDuplicate(diagnostic: Diagnostic, subject: SubjectOf<'duplicate'>, sources: Sources): void {
  const { symbol, first, second } = subject;
  const [earlier, later] = [first, second].map((definition) => sources.definition(definition, symbol.name));
  const shared = earlier?.file !== undefined && earlier.file === later?.file && earlier.line === later.line;
  diagnostic.place = later;
  const pulledIn = (file: ObjectFile | undefined): string[] =>
    file?.pulledBy?.file && file.pulledBy.symbol !== symbol.name
      ? [
          `${file.name} is in the link because ${file.pulledBy.file.name} uses \`${sources.display(file.pulledBy.symbol)}'.`,
        ]
      : [];
  diagnostic.notes.push(
    noteAt(shared ? withoutExcerpt(earlier) : earlier, 'first defined here'),
    ...[...pulledIn(first.file), ...pulledIn(second.file), ...cause(subject, earlier?.file, shared)].map((text) => ({
      text,
    })),
  );
}

const withoutExcerpt = ({ lineText, column, length, ...place }: Place): Place => place;

function cause(
  { symbol, first, second }: SubjectOf<'duplicate'>,
  source: string | undefined,
  shared: boolean,
): string[] {
  if (first.file && first.file !== second.file && first.file.name === second.file?.name && !first.file.archive)
    return [`${first.file.name} is given twice. List it once.`];
  if (shared && SOURCE_FILE.test(source ?? ''))
    return [`Both objects were compiled from ${source}. Compile it once, and do not #include it.`];

  const isVariable = symbol.type === STT_OBJECT;
  const cure = isVariable
    ? 'Declare it `extern` there, with no value, and define it in one source file.'
    : 'Make it `static inline` there, or move its body to one source file.';
  const uninitialised = isVariable && [first, second].every(({ section }) => section && !(section.flags & CONTENTS));
  const history = uninitialised ? ['GCC before version 10 merged such variables, as -fcommon still does.'] : [];
  if (shared) return [`Every file that includes ${source} defines it again. ${cure}`, ...history];
  if (source === undefined && isVariable) return [`Is it defined in a header? ${cure}`, ...history];
  return ['Keep one of the two. If they are different things, rename one or make it `static`.'];
}
