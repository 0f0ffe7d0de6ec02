// Who may write what. The files, sections, symbols, regions and statements of a link are read-only to all, and
// each field that changes after its object is made belongs to one phase. A write names that phase:
//
//   placing(section).offset = 16;
//   resolving(symbol).define(section, 0);
//
//   Phase       Decides                                                Begins with         Ends with
//   loading     what files and scripts say                             the first script    the last file
//   resolving   what each symbol is defined as                         the first script    the Placement
//   selecting   which sections go where, and what they are like        the first script    the Placement
//   sizing      the bytes and sizes of generated and edited sections   the first file      the Placement
//   placing     addresses, offsets and gaps                            the first script    the Placement
//   emitting    what only the output file has                          the Placement       the output file
//
// The four in the middle overlap, since each feeds the others: a thunk is sized from addresses, and then moves
// them. test/phases.test.ts says which code may use which phase.
//
// A view is the object itself under another type. The bundler takes the calls out, so they cost nothing.

import type { Chain } from '../base/chain';
import type { ObjectFile } from './object';
import type { OutputSection, SectionSpec } from './output-section';
import type {
  AssertStatement,
  AssignStatement,
  DataStatement,
  LoadStatement,
  Plan,
  RuleStatement,
  SegmentStart,
  Statement,
} from './plan';
import type { Region } from './region';
import type { InputSection, SectionGroup } from './section';
import type { GlobalSymbol } from './symbol';

interface Fields<Owner, Names extends keyof Owner> {
  owner: Owner;
  names: Names;
}

interface Phases {
  loading:
    | Fields<ObjectFile, 'role' | 'machine' | 'pulledBy' | 'largeCommonIndex'>
    | Fields<ObjectFile, 'byIndex' | 'groups' | 'specialSections' | 'sectionFlags' | 'sectionNamesAt'>
    | Fields<InputSection, 'name' | 'index' | 'entrySize' | 'moreRelocations' | 'linkedTo' | 'group' | 'keptCopy'>
    | Fields<SectionGroup, 'members' | 'hasRelocationTables'>
    | Fields<Plan, 'commands' | 'segments' | 'segmentStarts' | 'searchDirs' | 'requested' | 'required'>
    | Fields<Plan, 'crossReferenceBans' | 'versions' | 'entry' | 'outputPath' | 'outputFormat' | 'architecture'>
    | Fields<Plan, 'mapPath' | 'forceCommonAllocation' | 'inhibitCommonAllocation' | 'forceGroupAllocation'>
    | Fields<Plan, 'saneExpressions'>
    | Fields<LoadStatement, 'path'>
    | Fields<SectionSpec, 'regionFrom' | 'afterOverlay'>
    | Fields<Region, 'declaration' | 'wanted' | 'unwanted'>;
  resolving:
    | Fields<GlobalSymbol, 'real' | 'state' | 'flags' | 'section' | 'value' | 'high' | 'size' | 'type' | 'other'>
    | Fields<GlobalSymbol, 'mode' | 'file' | 'assignedBy' | 'dynamicIndex'>
    | Fields<ObjectFile, 'globals' | 'bytes' | 'view' | 'valueShifts' | 'sizeShifts'>
    | Fields<AssignStatement, 'provided' | 'entry' | 'firstRead' | 'memo' | 'missedAt'>;
  selecting:
    | Fields<InputSection, 'type' | 'flags' | 'elfFlags' | 'node' | 'output' | 'rule'>
    | Fields<OutputSection, 'body' | 'inputs' | 'region' | 'loadRegion' | 'orphanNumber' | 'orphanAfter'>
    | Fields<OutputSection, 'rejected' | 'exists' | 'birth' | 'hasLinkedInputs' | 'flags' | 'elfType' | 'elfFlags'>
    | Fields<OutputSection, 'info' | 'entrySize' | 'alignment' | 'linkedTo' | 'requestedType' | 'bindsMemory'>
    | Fields<SectionSpec, 'address' | 'addressFrom' | 'segments'>
    | Fields<RuleStatement, 'syntax' | 'sections' | 'matched'>
    | Fields<Plan, 'statements' | 'sectionsByName'>;
  sizing:
    | Fields<InputSection, 'size' | 'originalSize' | 'alignment' | 'info' | 'source' | 'start' | 'length'>
    | Fields<InputSection, 'relocations' | 'edit' | 'merged'>
    | Fields<ObjectFile, 'sections' | 'sectionNames' | 'sectionInitials'>;
  placing:
    | Fields<InputSection, 'offset' | 'padding'>
    | Fields<OutputSection, 'vma' | 'low' | 'high' | 'lma' | 'size' | 'previousSize' | 'vmaReason' | 'lmaReason'>
    | Fields<OutputSection, 'reached' | 'removed' | 'ignored'>
    | Fields<AssignStatement, 'padding' | 'offset'>
    | Fields<AssertStatement, 'offset'>
    | Fields<DataStatement, 'offset' | 'value'>
    | Fields<SegmentStart, 'used'>
    | Fields<Region, 'origin' | 'length' | 'cursor'>;
  emitting:
    | Fields<GlobalSymbol, 'outputIndex' | 'usedByOutput' | 'written'>
    | Fields<OutputSection, 'index' | 'fileOffset' | 'tableInfo' | 'tableEntrySize' | 'reordered'>
    // It has only the method `fill`.
    | Fields<InputSection, never>;
}

type Phase = keyof Phases;
type Owner<P extends Phase> = Phases[P]['owner'];
type NamesIn<Row, T> = Row extends { owner: infer O; names: infer Names } ? (T extends O ? Names : never) : never;

type Unlocked<T> = [T] extends [readonly (infer Item)[]]
  ? Item[]
  : [T] extends [Plan['statements']]
    ? Chain<Statement>
    : [T] extends [ReadonlyMap<infer Key, infer Value>]
      ? Map<Key, Value>
      : T;

declare const PHASE: unique symbol;

/** `T` with the fields of one phase writable. A method that writes them asks for this as its `this`. */
export type View<P extends Phase, T> = {
  -readonly [Name in NamesIn<Phases[P], T> & keyof T]: Unlocked<T[Name]>;
} & T & { readonly [PHASE]: P };

export function loading<T extends Owner<'loading'>>(value: T): View<'loading', T> {
  return value as View<'loading', T>;
}

export function resolving<T extends Owner<'resolving'>>(value: T): View<'resolving', T> {
  return value as View<'resolving', T>;
}

export function selecting<T extends Owner<'selecting'>>(value: T): View<'selecting', T> {
  return value as View<'selecting', T>;
}

export function sizing<T extends Owner<'sizing'>>(value: T): View<'sizing', T> {
  return value as View<'sizing', T>;
}

export function placing<T extends Owner<'placing'>>(value: T): View<'placing', T> {
  return value as View<'placing', T>;
}

export function emitting<T extends Owner<'emitting'>>(value: T): View<'emitting', T> {
  return value as View<'emitting', T>;
}
