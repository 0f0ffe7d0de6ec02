// What a link does when nothing else is asked. Where Debian's cross linkers disagree with each other
// (RELRO, the hash style, the warning about RWX segments) the field is left for the emulation to fill.

import type { InputState, Options } from './options';

const STV_PROTECTED = 3;

export function defaultInputState(): InputState {
  return { wholeArchive: false, dynamic: true, asNeeded: false, copyNeededEntries: false };
}

export function defaultOptions(): Options {
  return {
    steps: [],
    kind: 'executable',
    onlyCommandLineSearchDirs: false,
    static: false,
    wrap: [],
    allowMultipleDefinition: false,
    ignoreUnresolved: [],
    forceCommonAllocation: false,
    inhibitCommonAllocation: false,
    forceGroupAllocation: false,
    gcSections: false,
    gcKeepExported: false,
    startStopGc: false,
    startStopVisibility: STV_PROTECTED,
    orphans: 'place',
    uniqueOrphans: false,
    uniqueSections: [],
    nonContiguousRegions: false,
    warnNonContiguousRegions: false,
    optimize: false,
    traditionalFormat: false,
    magic: 'paged',
    emitRelocations: false,
    strip: 'none',
    discardLocals: 'default',
    stripDiscarded: true,
    uniqueLocalNames: false,
    ehFrameHeader: false,
    linkerUnwindInfo: true,
    mapDiscarded: true,
    crossReferences: false,
    printMemoryUsage: false,
    printGcSections: false,
    printOutputFormat: false,
    traceFiles: 0,
    traceSymbols: [],
    verbose: false,
    demangle: true,
    fatalWarnings: false,
    noWarnings: false,
    writeDespiteErrors: false,
    warnCommon: false,
    warnMismatch: true,
    warnSearchMismatch: true,
    warnSectionAlign: false,
    dynamic: {
      rpath: [],
      rpathLink: [],
      exportDynamic: false,
      exportSymbols: [],
      exportSymbolLists: [],
      dynamicLists: [],
      dynamicListPresets: [],
      versionScripts: [],
      allowUndefinedVersion: true,
      defaultSymbolVersion: false,
      excludeLibs: [],
      auxiliary: [],
      audit: [],
      dependencyAudit: [],
      flags: 0,
      flags1: 0,
      combineRelocations: true,
      copyRelocations: true,
      spareTags: 5,
    },
    targetOptions: [],
  };
}
