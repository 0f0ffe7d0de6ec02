// A mangled name as a tree. Nodes are shared, since a name refers back to its own earlier parts.

/** The name does not follow the grammar, or is too deep or too large to print. */
export class Malformed extends Error {}

export type Node =
  /** An identifier, or other finished text. `builtin` is a basic type's letter. */
  | { kind: 'text'; text: string; builtin?: string; operand?: boolean }
  /** Its parts one after another. An `operand` needs no brackets in an expression. */
  | { kind: 'sequence'; parts: Part[]; operand?: boolean }
  | { kind: 'list'; items: Node[] }
  | { kind: 'scoped'; scope: Node; name: Node }
  /** A name inside a function. */
  | { kind: 'local'; scope: Node; name: Node; inDefaultArgument: boolean }
  | { kind: 'template'; name: Node; args: Node[] }
  /** A constructor, destructor or conversion: it shows no return type. */
  | { kind: 'special-member'; name: Node; converts: boolean }
  | { kind: 'lambda'; parameters: Node[]; number: number }
  | { kind: 'function'; name: Node; type: FunctionType }
  | FunctionType
  | { kind: 'qualified'; inner: Node; qualifiers: string[] }
  | { kind: 'reference'; inner: Node; text: '&' | '&&' }
  /** A pointer, or another type that is written after what it applies to. */
  | { kind: 'suffixed'; inner: Node; suffix: Node }
  | { kind: 'array'; inner: Node; length: Node }
  /** Stands for an argument of the enclosing template. */
  | { kind: 'parameter'; index: number }
  | { kind: 'pack'; items: Node[] }
  | { kind: 'expansion' | 'pack-size' | 'bracketed'; inner: Node };

export interface FunctionType {
  kind: 'function-type';
  result: Node | undefined;
  parameters: Node[];
  /** What follows the parameters, such as ` const`. */
  trailer: Part[];
}

export type Part = Node | string;

export const text = (value: string): Node => ({ kind: 'text', text: value });
export const sequence = (...parts: Part[]): Node => ({ kind: 'sequence', parts });
export const list = (items: Node[]): Node => ({ kind: 'list', items });

export function childrenOf(node: Node): readonly (Part | undefined)[] {
  switch (node.kind) {
    case 'sequence':
      return node.parts;
    case 'list':
    case 'pack':
      return node.items;
    case 'scoped':
    case 'local':
      return [node.scope, node.name];
    case 'template':
      return [node.name, ...node.args];
    case 'function':
      return [node.name, node.type];
    case 'function-type':
      return [node.result, ...node.parameters, ...node.trailer];
    case 'suffixed':
      return [node.suffix, node.inner];
    case 'array':
      return [node.length, node.inner];
    default:
      return 'inner' in node ? [node.inner] : [];
  }
}
