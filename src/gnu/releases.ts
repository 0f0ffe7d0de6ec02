// A release of GNU ld is a row of the behaviours that changed in it, and has those of the rows before it too. A
// distribution's build is its release with more rows laid over it. A name says which: `2.44`, `2.45.1`, `2.44-debian`.

import { fail } from '../base/diagnostic';
import { type Behaviours, GNU_2_40 } from './behaviours';
import * as added from './later-options';

/** What changed, by the release that it changed in. Oldest first. */
type Rows = Readonly<Record<string, Partial<Behaviours>>>;

// biome-ignore format: one behaviour to a line
const RELEASES: Rows = {
  '2.40': {},
  '2.41': {
    insertPrecedesBase: true,
    laterOptions: added.OPTIONS_2_41,
    commentHasLinkerVersion: true,
    linuxNewTags: false,
    poolIsStoredTogether: true,
    loadedRelocationsNameSymtab: false,
    paddingIsEmptyStrings: true,
    framesNeedContents: true,
    nameTakesMembers: true,
    linkerVersionIsVersionLine: true,
    dropsUnusedUndefinedWeak: true,
    alignmentWarningNamesCommon: true,
    aarch64VeneersLandOnBti: true,
    sframeVersion: 2,
    x86PltRangeIsWhole: false,
  },
  '2.42': {
    reverseSparesAlignment: true,
    laterOptions: added.OPTIONS_2_42,
    readOnlyWithoutInputs: true,
    xorOperator: true,
    unitOfZero: 'B',
    bssStartIsAligned: true,
    nextSectionHasQuirks: true,
    noLoadWithoutInputs: true,
  },
  '2.43': {
    laterOptions: added.OPTIONS_2_43,
    subalignSetsAlignment: true,
    aarch64HasRelr: true,
    groupHeadersComeEarly: false,
    saysNothingIsDiscarded: true,
  },
  '2.44': {
    loadsObjectOnly: true,
    lateSearchTakesFatObjects: true,
    secureDebugGivesSecondTurn: true,
    mergingNeedsContents: true,
    placeholdersCountAsFiles: true,
    ppc64InlineCallEndsShortCut: true,
    dependsOnOptimiserOutput: false,
    digitsSuitSuffix: true,
    ppc32ListsAdjustedBranches: true,
    ppc32TailsNeedContents: true,
    programHeadersHugSections: true,
    rosegmentFollowsBuildId: true,
    decodesPackageMetadata: true,
    laterOptions: added.OPTIONS_2_44,
    buildIdFirst: true,
    namesNotes: true,
    discardsObjectOnly: true,
    survivorsAreAligned: true,
    namesSecureGateways: true,
    aarch64AlwaysMergesProperties: true,
    notesFollowConstants: true,
    thumbOnlyNeedsThumbTarget: true,
    partialLinkAlignsToWord: true,
    aarch64PiePltHasBti: true,
    strayWarningCountsHeaders: true,
    pureCodeVeneerIsPadded: true,
    aarch64CountsUnfitInputs: true,
    aarch64ChecksLibrariesUnasked: true,
    ppc64PacksOnlyAligned: true,
    x86TracesEveryPlt: true,
    riscvGotIsProtected: true,
    riscvPointerNeedsFixedAddress: true,
    riscvMarginIsLocal: true,
    riscvStraySymbolsGetPage: true,
    riscvMissingCountsFromPointer: true,
    riscvFirstOwnRelocation: 67,
    riscvWarnsOfPrivileged: false,
    riscvCountsTlsRelocations: true,
    riscvSortsIndirectLast: true,
    riscvRefusesGotAddend: true,
  },
  '2.45': {
    noLoadUnallocatesNotes: true,
    laterOptions: added.OPTIONS_2_45,
    aarch64BareRelro: true,
    droppedIsEmptyInMap: true,
    bytelessSegmentAvoidsZero: true,
    threadZerosAreAligned: true,
    sframeHasOwnType: true,
  },
  '2.46': {
    laterOptions: added.OPTIONS_2_46,
    propertyNoteStatement: '.note.gnu.property',
    keepsSframe: true,
    mergedEndIsPoolEnd: true,
    namesNotesInPartialLink: false,
    partialLinkAppendsOrphans: true,
    announcesAttributes: true,
    symbolsStayInRegion: true,
    entrySizeOutlivesMerging: true,
    unversionedImportIsLocal: true,
    debugRelocationsMayAllGo: true,
    sframeVersion: 3,
    sframeDropsOthers: true,
    aarch64MergesAttributes: true,
    x86DescriptorsHaveOwnTable: true,
    x86BindsProtected: true,
  },
  '2.47': {
    imageBaseClearsFirstPage: true,
    addedStackNoteIsNote: true,
    laterOptions: added.OPTIONS_2_47,
    partialLinkNamesStackNote: true,
    orphansJoinTypedSections: true,
    archiveIsOpenedTwice: true,
    thumb2VeneersRenumbered: true,
    levelZeroSkipsMerging: true,
    aarch64ChecksLibrariesUnasked: false,
    aarch64VeneersNameSections: true,
    riscvShortensJumps: true,
    riscvMergesFeatures: true,
    riscvExportsEntries: false,
    riscvRangeIncludesPlt: false,
    riscvPieNamesOwnSymbols: false,
    riscvFirstOwnRelocation: 68,
    riscvKnowsPrivileged113: true,
  },
};

/** Debian's patches and defaults. There is no row for 2.40, whose behaviours are those of Debian's build. */
// biome-ignore format: one behaviour to a line
const DEBIAN: Rows = {
  '2.41': {
    linuxNewTags: true,
  },
  '2.43': {
    linuxHashStyle: 'gnu',
  },
  '2.44': {
    armMaxPageSize: 0x10000n,
    linuxExecStackByDefault: false,
    ppc32BssPltWarnsOfRwx: false,
  },
  '2.47': {
    aarch64PltSkipsAddingZero: true,
    linuxEmptyHashCountsSymbols: true,
    linuxTablesBelongToStubs: true,
    x86SkipsAttributes: true,
    riscvHasRelr: true,
    bareArmWarnsOfRwx: true,
  },
};

/** conda-forge's defaults. */
// biome-ignore format: one behaviour to a line
const CONDA: Rows = {
  '2.40': {
    linuxNewTags: false,
    bareArmWarnsOfRwx: true,
    bareArmHashStyle: 'both',
  },
  '2.45': {
  },
};

const DISTRIBUTIONS = new Map([
  ['debian', DEBIAN],
  ['conda', CONDA],
]);

export const DEFAULT_RELEASE = '2.40';
export const RELEASE_NUMBERS: readonly string[] = Object.keys(RELEASES);

export interface Release {
  /** As it was chosen: `2.45.1-conda`. */
  readonly name: string;
  readonly behaviours: Behaviours;
}

/** Nothing, if the name is not a known one. */
export function findRelease(name: string): Release | undefined {
  const [, number, suffix] = /^(\d+\.\d+)(?:\.\d+)*(?:-(.+))?$/.exec(name) ?? [];
  const reached = RELEASE_NUMBERS.slice(0, RELEASE_NUMBERS.indexOf(number) + 1);
  const patches = suffix === undefined ? {} : DISTRIBUTIONS.get(suffix);
  if (reached.length === 0 || !patches) return undefined;
  const rows = [RELEASES, patches].flatMap((table: Rows) => reached.map((each) => table[each]));
  return { name, behaviours: Object.assign({}, GNU_2_40, ...rows) };
}

/** `source` says where the name came from, for the error. */
export function releaseNamed(name: string, source: string): Release {
  const suffixes = [...DISTRIBUTIONS.keys()].map((suffix) => `-${suffix}`).join(' or ');
  return (
    findRelease(name) ??
    fail('unknown-gnu-version', `${source}: unknown release of GNU ld \`${name}'`, {
      notes: [
        `the releases are ${RELEASE_NUMBERS.join(', ')}`,
        `a patch level may follow, and then ${suffixes}: 2.45.1, 2.44-debian`,
      ],
    })
  );
}

/** The first line of `-v`. Build systems take its last word for a number, so it has no suffix. */
export const versionLine = (name: string): string => `GNU ld (tsld) ${name.split('-', 1)[0]}`;

/** The first release in which a behaviour has a value, for a message that names it. */
export function firstReleaseWith<Name extends keyof Behaviours>(
  name: Name,
  value: Behaviours[Name],
): string | undefined {
  return RELEASE_NUMBERS.find((number) => findRelease(number)?.behaviours[name] === value);
}

/** The note for a link that has met a fault of its release. The behaviour is true from the mend on. */
export function mendedIn(name: keyof Behaviours): string {
  const release = firstReleaseWith(name, true);
  return `GNU ld mended this in ${release}: link with --gnu-version=${release} or later`;
}

/** The release that added an option or a keyword, if it is one after 2.40. */
export const releaseThatAdded = (name: string): string | undefined =>
  RELEASE_NUMBERS.find((number) => RELEASES[number].laterOptions?.includes(name));
