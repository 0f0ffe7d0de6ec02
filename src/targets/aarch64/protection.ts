// Branch target identification (BTI) and the guarded control stack (GCS) work only if all code is fit for them. So
// the output is marked for each only if every object is, unless an option insists. Then the unfit inputs are reported.

import type { Abilities } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import type { BuildAttributes } from './attributes';
import type { Plt } from './plt';
import type { Level, Settings } from './settings';

const FEATURE_1_AND = 0xc0000000;
const BTI = 1;
const GCS = 4;
const MOST_NAMED = 20;
const CURE = 'Compile it with -mbranch-protection=standard.';
const LACKS = 'lacks the necessary property note.';

interface Complaint {
  id: string;
  text: string;
  note: string;
  /** What the files are, in the line that counts them. */
  counted?: string;
}

const OLD_BTI: Complaint = {
  id: 'forced-bti',
  text: 'BTI turned on by -z force-bti when all inputs do not have BTI in NOTE section',
  note: `An indirect branch into its code may fault. ${CURE}`,
};
const NO_BTI: Complaint = {
  ...OLD_BTI,
  text: `BTI is required by -z force-bti, but this input object file ${LACKS}`,
  counted: 'inputs incompatible with BTI',
};
const NO_GCS: Complaint = {
  id: 'forced-gcs',
  text: `GCS is required by -z gcs, but this input object file ${LACKS}`,
  note: `Its code may fault if it returns anywhere but to its caller. ${CURE}`,
  counted: 'inputs incompatible with GCS',
};
const NO_GCS_IN_LIBRARY: Complaint = {
  id: 'library-without-gcs',
  text: `GCS is required by -z gcs, but this shared library ${LACKS}`,
  note: 'The loader may turn GCS off, or refuse the program. -z gcs-report-dynamic=none silences this.',
  counted: 'dynamically-linked objects incompatible with GCS',
};

function report({ diagnostics }: LinkFacts, level: Level, complaint: Complaint, files: readonly ObjectFile[]): void {
  if (level === 'none') return;
  const { id, text, note, counted } = complaint;
  const say = (line: string, notes: string[]): void =>
    diagnostics[level === 'error' ? 'error' : 'warn'](id, line, { notes });
  const named = counted ? files.slice(0, MOST_NAMED) : files;
  for (const { name } of named) say(`${name}: ${text}`, [note]);
  if (named.length < files.length) say(`found a total of ${files.length} ${counted} requirements.`, []);
}

export function branchProtection(
  link: LinkFacts,
  settings: Settings,
  plt: Plt,
  attributes: BuildAttributes,
): Abilities {
  const { gnu } = link.options;
  const { forceBti, gcs, btiReport, gcsReport, gcsLibraryReport } = settings;
  return {
    type: FEATURE_1_AND,
    alwaysListed: gnu.aarch64AlwaysMergesProperties,
    forced: (forceBti ? BTI : 0) | (gcs === 'always' ? GCS : 0),
    refused: gcs === 'never' ? GCS : 0,
    mergeAttributes: gnu.aarch64MergesAttributes ? (objects, bits) => attributes.merge(objects, bits) : undefined,
    settle(bits, objects, bitsOf) {
      plt.bti = (bits & BTI) !== 0;
      const without = (bit: number, files: readonly ObjectFile[]): ObjectFile[] =>
        files.filter((file) => !(bitsOf(file) & bit));
      if (forceBti) report(link, btiReport, gnu.aarch64CountsUnfitInputs ? NO_BTI : OLD_BTI, without(BTI, objects));
      if (gcs === 'always') report(link, gcsReport, NO_GCS, without(GCS, objects));
      if (!(bits & GCS) || gcsLibraryReport === 'none') return;
      const libraries = link.files.filter(({ role }) => role === 'shared');
      report(link, gcsLibraryReport, NO_GCS_IN_LIBRARY, without(GCS, libraries));
    },
  };
}
