// Every check asks the same question: among the things of some kind in the link, is there one with these facts?
//
//   { "kind": "input", "name": ".data", "file": "hello.o", "region": "RAM", "loadRegion": "FLASH" }
//
// With `count`, it asks how many there are, and 0 says that there is none. kinds.ts lists the kinds and their facts.

import { Wildcard } from '../../evaluate/wildcards';
import type { LinkRecord } from '../../explain/record';
import type { Expression } from '../../script/syntax';
import { anyObject, flag, isObject, objectOf, oneOf, optional, refuse, type Shape, text } from '../shapes';
import type { Outcome } from '../workspace';
import { evaluate, expression } from './expressions';
import { type Fact, type FactType, KINDS } from './kinds';

interface Wanted {
  accepts(fact: Fact, record: LinkRecord | undefined): boolean;
  /** If it is one number, and no range. */
  exactly?: Expression;
}

export interface Check {
  kind: string;
  facts: [name: string, wanted: Wanted][];
  count: Wanted;
}

const bounds = objectOf({ min: optional(expression), max: optional(expression) });

const WANTED: Record<FactType, Shape<Wanted>> = {
  flag(value, where) {
    const wanted = flag(value, where);
    return { accepts: (fact) => Boolean(fact) === wanted };
  },
  text(value, where) {
    const pattern = new Wildcard(text(value, where));
    return { accepts: (fact) => fact !== undefined && pattern.matches(String(fact)) };
  },
  number(value, where) {
    const exactly = isObject(value) ? undefined : expression(value, where);
    const { min, max } = exactly ? { min: exactly, max: exactly } : bounds(value, where);
    if (!min && !max) refuse(where, 'needs `min` or `max`');
    // A comparison with undefined is false.
    const accepts: Wanted['accepts'] = (fact, record) =>
      fact !== undefined &&
      (!min || BigInt(fact) >= evaluate(min, record)!) &&
      (!max || BigInt(fact) <= evaluate(max, record)!);
    return { accepts, exactly };
  },
};

export const check: Shape<Check> = (value, where) => {
  const { kind: given, count = { min: 1 }, ...rest } = anyObject(value, where);
  const kind = oneOf(text(given, `${where}.kind`), Object.keys(KINDS), `${where}.kind`, 'is not a kind of check');
  const { facts: types, needs = [] } = KINDS[kind];
  const facts = Object.entries(rest).map(([name, wanted]): Check['facts'][0] => {
    oneOf(name, Object.keys(types), `${where}.${name}`, `is not a fact of the kind \`${kind}\``);
    return [name, WANTED[types[name]](wanted, `${where}.${name}`)];
  });
  for (const name of needs) {
    if (rest[name] === undefined || isObject(rest[name])) refuse(`${where}.${name}`, 'must be given, as one value');
  }
  return { kind, facts, count: WANTED.number(count, `${where}.count`) };
};

export async function holds({ kind, facts, count }: Check, outcome: Outcome): Promise<boolean> {
  const { record } = outcome;
  const given = (name: string): bigint | undefined =>
    evaluate(facts.find(([fact]) => fact === name)![1].exactly!, record);
  const things = await KINDS[kind].find(outcome, given);
  const matching = things.filter((thing) => facts.every(([name, wanted]) => wanted.accepts(thing[name], record)));
  return count.accepts(matching.length, record);
}
