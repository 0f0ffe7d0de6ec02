// `.note.gnu.property` lists what an object needs or can cope with, as numbered properties. The
// output gets one list that is true of all its objects: a need counts if any object has it, an
// ability only if all have. A property's number says which rule applies.

import { alignUp, RecordWriter, viewOf } from '../../base/bytes';
import { byteString, hex } from '../../base/text';
import { SHT_NOTE } from '../../elf/constants';
import { NOTE_HEADER_SIZE, noteBytes } from '../../elf/note-bytes';
import type { Abilities, ObjectMerging, Properties, PropertyRule as Rule } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { DISCARDED } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import { ALLOC, CONTENTS, DATA, type InputSection, LOAD, READ_ONLY } from '../../model/section';

const SECTION = '.note.gnu.property';
const NT_GNU_PROPERTY_TYPE_0 = 5;
const STACK_SIZE = 1;
const MEMORY_SEAL = 3;

const RULES: Rule[] = [
  { first: STACK_SIZE, last: STACK_SIZE, size: 'word', merge: (a = 0n, b = 0n) => (a > b ? a : b) },
  // "No copy relocations for protected symbols", which has no value.
  { first: 2, last: 2, size: 0, merge: () => 0n },
  { first: 0xb0000000, last: 0xb0007fff, size: 4, merge: (a = 0n, b = 0n) => a & b || undefined },
  { first: 0xb0008000, last: 0xb000ffff, size: 4, merge: (a = 0n, b = 0n) => a | b || undefined },
];

/** Quirk: the last object decides, and the map says nothing of it. */
const SEAL_RULE: Rule = { first: MEMORY_SEAL, last: MEMORY_SEAL, size: 0, merge: (_, theirs) => theirs };

function rulesWith(abilities: Abilities | undefined): Rule[] {
  if (abilities === undefined) return RULES;
  const { type } = abilities;
  return [...RULES, { first: type, last: type, size: 4, merge: (a = 0n, b = 0n) => overruled(a & b, abilities) }];
}

const overruled = (bits: bigint, { forced, refused }: Abilities): bigint | undefined =>
  (bits | BigInt(forced)) & ~BigInt(refused) || undefined;

const ruleFor = (rules: Rule[], type: number): Rule | undefined =>
  rules.find(({ first, last }) => type >= first && type <= last);
const sizeOf = (rule: Rule, word: number): number => (rule.size === 'word' ? word : rule.size);
const sorted = (types: Iterable<number>): number[] => [...types].sort((a, b) => a - b);

/** Leaves the merged list in the first object that has one. Returns the map's account of the merge. */
export function mergeProperties(link: LinkFacts, { abilities, properties }: ObjectMerging): string {
  const { gnu, memorySeal } = link.options;
  const rules = [
    ...rulesWith(abilities),
    ...(properties?.rules ?? []),
    ...(gnu.laterOptions.includes('memory-seal') ? [SEAL_RULE] : []),
  ];
  const objects = link.files.filter(({ role }) => role !== 'shared' && role !== 'ir' && role !== 'linker');
  const lists = objects.map((file) => readProperties(file, rules, link));
  const ofAttributes = abilities ? addAttributes(abilities, objects, lists) : '';
  const known = new Map(objects.map((file, i) => [file, lists[i]]));
  const listOf = (file: ObjectFile): Properties => known.get(file) ?? readProperties(file, rules, link);
  let first = lists.findIndex((list) => list.size > 0);
  if (first < 0 && (memorySeal || abilities?.forced || abilities?.alwaysListed || properties?.requested.size))
    first = objects.findLastIndex(({ sections }) => sections.length > 0);
  if (first < 0) {
    properties?.settle(new Map(), undefined, listOf);
    return ofAttributes;
  }

  const merged = new Map(lists[first]);
  for (const [type, bits] of properties?.requested ?? []) merged.set(type, (merged.get(type) ?? 0n) | bits);
  const isOverruled = abilities && (abilities.forced || abilities.alwaysListed);
  if (isOverruled) overrule(abilities, merged);
  // Quirk: if that has removed the property, the map does not speak of the other objects'.
  const unspoken =
    isOverruled && lists[first].has(abilities.type) && !merged.has(abilities.type) ? abilities.type : undefined;
  const section = objects[first].sectionNamed(SECTION) ?? addList(objects[first]);
  let account = `${ofAttributes}\nMerging program properties\n\n`;
  objects.forEach((file, i) => {
    if (i === first) return;
    const theirs = unspoken ? new Map([...lists[i]].filter(([type]) => type !== unspoken)) : lists[i];
    account += mergeInto(rules, merged, section.file.name, theirs, file.name);
    const own = lists[i].size > 0 && file.sectionNamed(SECTION);
    if (own) selecting(own).output = DISCARDED;
  });
  if (abilities) {
    const bitsIn = (list: Properties): number => Number(list.get(abilities.type) ?? 0n);
    const bitsOf = (file: ObjectFile): number => bitsIn(listOf(file));
    abilities.settle(bitsIn(merged), [objects[first], ...objects.toSpliced(first, 1)], bitsOf);
  }
  properties?.settle(merged, objects[first], listOf);
  const { stackSize } = link.options;
  if (stackSize && stackSize > (merged.get(STACK_SIZE) ?? 0n)) merged.set(STACK_SIZE, stackSize);
  if (memorySeal) merged.set(MEMORY_SEAL, 0n);
  if (merged.size === 0) selecting(section).output = DISCARDED;
  else {
    sizing(section).setData(
      noteBytes('GNU', NT_GNU_PROPERTY_TYPE_0, payloadOf(rules, merged, section.file), section.file),
    );
    sizing(section).size = section.length;
  }
  return account;
}

const addList = (file: ObjectFile): InputSection =>
  sizing(file).addSection(SECTION, SHT_NOTE, ALLOC | LOAD | CONTENTS | READ_ONLY | DATA, file.wide ? 8 : 4);

/** Adds to each list what its object's build attributes say. Returns the map's account of those. */
function addAttributes({ type, mergeAttributes }: Abilities, objects: ObjectFile[], lists: Properties[]): string {
  if (mergeAttributes === undefined) return '';
  const listed = lists.map((list) => (list.has(type) ? Number(list.get(type)) : undefined));
  const [all, account] = mergeAttributes(objects, listed);
  for (const [i, bits] of all.entries()) if (bits !== undefined) lists[i].set(type, BigInt(bits));
  return account;
}

function overrule(abilities: Abilities, list: Properties): void {
  const bits = overruled(list.get(abilities.type) ?? 0n, abilities);
  if (bits === undefined) list.delete(abilities.type);
  else list.set(abilities.type, bits);
}

function mergeInto(rules: Rule[], ours: Properties, ourName: string, theirs: Properties, theirName: string): string {
  let account = '';
  const shown = (value: bigint | undefined): string => (value === undefined ? 'not found' : hex(value));
  for (const type of [...sorted(ours.keys()), ...sorted(theirs.keys()).filter((type) => !ours.has(type))]) {
    const before = ours.get(type);
    const other = theirs.get(type);
    const after = (ruleFor(rules, type) as Rule).merge(before, other);
    const why = `to merge ${ourName} (${shown(before)}) and ${theirName} (${shown(other)})\n`;
    const name = hex(type).padStart(10);
    if (after === undefined) {
      ours.delete(type);
      if (type !== MEMORY_SEAL) account += `Removed property ${name} ${why}`;
      continue;
    }
    ours.set(type, after);
    if (before !== undefined && (after !== before || after !== (other ?? after))) {
      account += `Updated property ${name} (${other === undefined ? after.toString(16) : hex(after)}) ${why}`;
    }
  }
  return account;
}

function payloadOf(rules: Rule[], properties: Properties, file: ObjectFile): Uint8Array {
  const word = file.wide ? 8 : 4;
  const out = new RecordWriter(new Uint8Array(16 * properties.size), file);
  for (const type of sorted(properties.keys())) {
    const size = sizeOf(ruleFor(rules, type) as Rule, word);
    const value = properties.get(type) as bigint;
    out.u32(type).u32(size);
    if (size === 8) out.address(value);
    else if (size === 4) out.u32(Number(value & 0xffffffffn));
    out.at = alignUp(out.at, word);
  }
  return out.bytes.subarray(0, out.at);
}

function readProperties(file: ObjectFile, rules: Rule[], { diagnostics }: LinkFacts): Properties {
  const properties: Properties = new Map();
  const section = file.sectionNamed(SECTION);
  if (section?.type !== SHT_NOTE) return properties;
  const { data } = section;
  const view = viewOf(data);
  const word = file.wide ? 8 : 4;
  const u32 = (at: number): number => view.getUint32(at, file.little);
  const corrupt = (what: string): Properties => {
    diagnostics.warn('bad-property', `${file.name}: corrupt GNU_PROPERTY_TYPE (${NT_GNU_PROPERTY_TYPE_0}) ${what}`);
    return new Map();
  };
  const alignment = Math.max(4, section.alignment);
  for (let note = 0, end = 0; note + NOTE_HEADER_SIZE <= data.length; note = alignUp(end, alignment)) {
    const start = alignUp(note + 12 + u32(note), alignment);
    end = start + u32(note + 4);
    if (end > data.length) break;
    if (u32(note + 8) !== NT_GNU_PROPERTY_TYPE_0 || byteString(data, note + 12, note + 12 + u32(note)) !== 'GNU\0')
      continue;
    if (end - start < 8 || (end - start) % word !== 0) return corrupt(`size: ${hex(end - start)}`);
    for (let at = start; at < end; at += 8 + alignUp(u32(at + 4), word)) {
      if (at + 8 > end) return corrupt(`size: ${hex(end - start)}`);
      const type = u32(at);
      const size = u32(at + 4);
      const rule = ruleFor(rules, type);
      if (at + 8 + size > end || (rule && size !== sizeOf(rule, word)))
        return corrupt(`type (${hex(type)}) datasz: ${hex(size)}`);
      if (rule === undefined) {
        diagnostics.warn(
          'bad-property',
          `${file.name}: unsupported GNU_PROPERTY_TYPE (${NT_GNU_PROPERTY_TYPE_0}) type: ${hex(type)}`,
        );
        continue;
      }
      const value = size === 8 ? view.getBigUint64(at + 8, file.little) : BigInt(size && u32(at + 8));
      properties.set(type, rule.size === 4 ? value | (properties.get(type) ?? 0n) : value);
    }
  }
  return properties;
}
