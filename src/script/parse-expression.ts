// Expressions and assignments. Operators and their precedence are C's.

import type { Lexer, Token } from './lexer';
import type { Assertion, Assignment, BinaryOperator, Expression, FunctionName, QueryName } from './syntax';
import { type Mode, valueOfNumber } from './words';

const PRECEDENCE = new Map(
  ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'].flatMap((level, index) =>
    level.split(' ').map((operator): [string, number] => [operator, index + 1]),
  ),
);

/** The least and the most arguments of each function. */
const ARGUMENTS: Record<FunctionName, [number, number]> = {
  ABSOLUTE: [1, 1],
  ALIGN: [1, 2],
  BLOCK: [1, 1],
  NEXT: [1, 1],
  MAX: [2, 2],
  MIN: [2, 2],
  LOG2CEIL: [1, 1],
  DATA_SEGMENT_ALIGN: [2, 2],
  DATA_SEGMENT_RELRO_END: [2, 2],
  DATA_SEGMENT_END: [1, 1],
};

/** How each query's subject is spelled: sections and regions have freer names than symbols. */
const SUBJECT: Record<QueryName, Mode> = {
  ADDR: 'command',
  LOADADDR: 'command',
  SIZEOF: 'command',
  ALIGNOF: 'command',
  ORIGIN: 'command',
  LENGTH: 'command',
  DEFINED: 'expression',
  CONSTANT: 'expression',
};

const ASSIGNMENT_OPERATORS = new Set(['=', '+=', '-=', '*=', '/=', '<<=', '>>=', '&=', '|=', '^=']);

/** An expression with the height of its tree. `a + b + c + ...` grows tall although parsing it never recurses. */
interface Tree {
  node: Expression;
  height: number;
}

const leaf = (node: Expression): Tree => ({ node, height: 1 });

function grown(lexer: Lexer, node: Expression, first: Tree, second = first, third = first): Tree {
  const height = Math.max(first.height, second.height, third.height) + 1;
  lexer.checkDepth(
    height,
    'each operator of a chain such as `a + b + c` is a level; give a part of it a symbol of its own',
  );
  return { node, height };
}

export const parseExpression = (lexer: Lexer): Expression => conditional(lexer).node;

/** `( expression )`, as after `AT` or `LONG`. */
export function parseArgument(lexer: Lexer, mode: Mode = 'expression'): Expression {
  lexer.expect('(', mode);
  const value = parseExpression(lexer);
  lexer.expect(')', 'expression');
  return value;
}

/** An expression whose opening parenthesis has been taken already. */
export function parseExpressionAfterParenthesis(lexer: Lexer, parenthesis: Token): Expression {
  return conditional(lexer, parenthesis, closeParenthesis(lexer)).node;
}

function closeParenthesis(lexer: Lexer): Tree {
  const inner = conditional(lexer);
  lexer.expect(')', 'expression');
  return inner;
}

function conditional(lexer: Lexer, first: Token = lexer.peek('expression'), head?: Tree): Tree {
  lexer.enter();
  let tree = binary(lexer, first, head ?? operand(lexer), 1);
  if (lexer.accept('?', 'expression')) {
    const yes = conditional(lexer);
    lexer.expect(':', 'expression');
    const no = conditional(lexer);
    const span = lexer.spanFrom(first);
    tree = grown(
      lexer,
      { kind: 'conditional', span, condition: tree.node, ifTrue: yes.node, ifFalse: no.node },
      tree,
      yes,
      no,
    );
  }
  lexer.leave();
  return tree;
}

/** Extends `head` over the operators that bind at least as tightly as `weakest`. */
function binary(lexer: Lexer, first: Token, head: Tree, weakest: number): Tree {
  for (let left = head; ; ) {
    const { kind } = lexer.peek('expression');
    const level = kind === ';' || kind === ')' ? 0 : (PRECEDENCE.get(kind) ?? 0);
    if (level < weakest) return left;
    const operator = lexer.take('expression').kind as BinaryOperator;
    lexer.enter();
    const right = binary(lexer, lexer.peek('expression'), operand(lexer), level + 1);
    lexer.leave();
    const span = lexer.spanFrom(first);
    left = grown(lexer, { kind: 'binary', span, operator, left: left.node, right: right.node }, left, right);
  }
}

function operand(lexer: Lexer): Tree {
  const token = lexer.take('expression');
  const { kind, text } = token;
  const span = lexer.spanFrom(token);
  switch (kind) {
    case 'number':
      lexer.noteOperand(token);
      return leaf({ kind, span, value: valueOfNumber(text), text });
    case 'name':
      return leaf(text === '.' ? { kind: 'dot', span } : { kind: 'symbol', span, name: text });
    case 'SIZEOF_HEADERS':
      return leaf({ kind: 'sizeof-headers', span });
    case '(':
      return closeParenthesis(lexer);
    case '+':
    case '-':
    case '!':
    case '~': {
      lexer.enter();
      const inner = operand(lexer);
      lexer.leave();
      if (kind === '+') return inner;
      return grown(lexer, { kind: 'unary', span: lexer.spanFrom(token), operator: kind, operand: inner.node }, inner);
    }
    case 'ASSERT':
      return assertion(lexer, token);
    case 'SEGMENT_START':
      return segmentStart(lexer, token);
    default:
      if (kind in ARGUMENTS) return call(lexer, token);
      if (kind in SUBJECT) return query(lexer, token);
      return lexer.refuse('an expression');
  }
}

function call(lexer: Lexer, keyword: Token): Tree {
  const name = keyword.kind as FunctionName;
  const [least, most] = ARGUMENTS[name];
  lexer.expect('(', 'expression');
  const trees = [conditional(lexer)];
  if (least > 1 || (most > 1 && lexer.peek('expression').kind === ',')) {
    lexer.expect(',', 'expression');
    trees.push(conditional(lexer));
  }
  lexer.expect(')', 'expression');
  return grown(
    lexer,
    { kind: 'call', span: lexer.spanFrom(keyword), name, args: trees.map(({ node }) => node) },
    trees[0],
    trees[1],
  );
}

function query(lexer: Lexer, keyword: Token): Tree {
  const name = keyword.kind as QueryName;
  const mode = SUBJECT[name];
  lexer.expect('(', mode);
  const subject = lexer.name(mode);
  lexer.expect(')', mode);
  return leaf({ kind: 'query', span: lexer.spanFrom(keyword), name, subject });
}

function segmentStart(lexer: Lexer, keyword: Token): Tree {
  lexer.expect('(', 'command');
  const segment = lexer.name('command');
  lexer.expect(',', 'expression');
  const fallback = closeParenthesis(lexer);
  return grown(
    lexer,
    { kind: 'segment-start', span: lexer.spanFrom(keyword), segment, fallback: fallback.node },
    fallback,
  );
}

function assertion(lexer: Lexer, keyword: Token): Tree {
  lexer.expect('(', 'expression');
  const condition = conditional(lexer);
  lexer.expect(',', 'expression');
  const message = lexer.name('expression', 'a quoted message');
  lexer.expect(')', 'expression');
  return grown(lexer, { kind: 'assert', span: lexer.spanFrom(keyword), condition: condition.node, message }, condition);
}

/** What follows the keyword `ASSERT`. */
export const parseAssertion = (lexer: Lexer, keyword: Token): Assertion => assertion(lexer, keyword).node as Assertion;

/** Whether `first`, which has been taken, starts an assignment. */
export function startsAssignment(lexer: Lexer, first: Token, mode: Mode): boolean {
  if (first.kind === 'name') return ASSIGNMENT_OPERATORS.has(lexer.peek(mode).kind);
  return first.kind === 'PROVIDE' || first.kind === 'PROVIDE_HIDDEN' || first.kind === 'HIDDEN';
}

/** The rest of an assignment, without the semicolon. */
export function parseAssignment(lexer: Lexer, first: Token, mode: Mode): Assignment {
  if (first.kind === 'name') {
    const sign = lexer.take(mode).kind;
    const value = parseExpression(lexer);
    const span = lexer.spanFrom(first);
    const assignment: Assignment = { kind: 'assignment', span, name: first.text, value, provide: false, hidden: false };
    if (sign !== '=') assignment.operator = sign.slice(0, -1) as BinaryOperator;
    return assignment;
  }
  lexer.expect('(', mode);
  const name = lexer.name(mode, 'a symbol name');
  lexer.expect('=', mode);
  const { node: value } = closeParenthesis(lexer);
  const span = lexer.spanFrom(first);
  return { kind: 'assignment', span, name, value, provide: first.kind !== 'HIDDEN', hidden: first.kind !== 'PROVIDE' };
}

/** The semicolon that ends an assignment. A comma does as well. */
export function endStatement(lexer: Lexer, mode: Mode): void {
  if (!lexer.accept(',', mode)) lexer.expect(';', mode);
}
