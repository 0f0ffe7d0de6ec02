// A script is worked through in order, and so is the command line. `--defsym=stack_size=0x800` after `-T` comes too
// late for the script's `. += stack_size`: the symbol table and the code see one value, and the layout has another.

import { noteAt, scriptPlace } from '../advice/words';
import { hex } from '../base/text';
import type { AssignStatement, BodyStatement, Statement } from '../model/plan';
import { partsOf } from '../script/arithmetic';
import type { Expression } from '../script/syntax';
import type { Finding, Program } from './lint';

function* inOrder(statements: readonly Statement[]): Iterable<Statement | BodyStatement> {
  for (const statement of statements) {
    yield statement;
    if (statement.kind === 'section') yield* statement.body;
  }
}

/** The value of a first assignment, if that is plain: a number, or the default of `DEFINED(x) ? x : 256`. */
function plainValue(value: Expression, name: string): bigint | undefined {
  if (value.kind === 'number') return value.value;
  const asks = value.kind === 'conditional' && value.condition.kind === 'query' && value.condition.subject === name;
  return asks ? plainValue(value.ifFalse, name) : undefined;
}

export function* lateSymbol({ plan, link, startup }: Program): Iterable<Finding> {
  const latest = new Map<string, AssignStatement>();
  const uses = new Map<string, { use: Expression; had: AssignStatement | undefined }>();
  const noteUses = (expression: Expression | undefined, assigned?: string): void => {
    for (const use of expression ? partsOf(expression) : []) {
      const isQuestion = use.kind === 'query' && use.name === 'DEFINED';
      const name = isQuestion ? use.subject : use.kind === 'symbol' ? use.name : undefined;
      if (name === undefined || name === assigned || uses.has(name)) continue;
      // A plain reference to what is not yet defined gets its final value.
      if (isQuestion !== latest.has(name)) uses.set(name, { use, had: latest.get(name) });
    }
  };
  for (const statement of inOrder(plan.statements.toArray())) {
    if (statement.kind === 'section')
      for (const part of [statement.spec.address, statement.spec.loadAddress]) noteUses(part);
    if (statement.kind !== 'assign' || (statement.provide && !statement.provided)) continue;
    const { name, value, span } = statement;
    noteUses(value, name);
    latest.set(name, statement);
    const [earlier, symbol] = [uses.get(name), link.symbols.find(name)];
    if (earlier === undefined || symbol?.assignedBy !== statement) continue;
    const { use, had } = earlier;
    const before = had && plainValue(had.value, name);
    if (had && (before === undefined || before === symbol.address)) continue;
    // Within one script, a symbol that no code reads may be a variable that is set again and again.
    const isApart = span.source !== use.span.source;
    const counts = partsOf(value).some((part) => part.kind === 'symbol' && part.name === name);
    if (counts || !(isApart || (had && startup.markers.uses.some((each) => each.symbol === symbol)))) continue;
    const isOption = span.source.path === '--defsym';
    yield {
      text: `\`${name}' becomes ${hex(symbol.address)} only after the script has used it`,
      place: scriptPlace(use.span),
      notes: [
        `Here it is ${before === undefined ? 'not defined' : `still ${hex(before)}`}, and the layout keeps to that.`,
        isOption ? 'Put --defsym before -T.' : noteAt(scriptPlace(span), 'move this assignment before that use'),
      ],
    };
  }
}
