// The options and `-z` keywords that releases after 2.40 added, without their dashes. Each list has those before it.
// In a release that has it, an option may be cut short like any other, and a keyword has its effect.

export const NO_LATER_OPTIONS: readonly string[] = [];

const plus = (earlier: readonly string[], names: string): readonly string[] => [...earlier, ...names.split(' ')];

export const OPTIONS_2_41 = plus(
  NO_LATER_OPTIONS,
  'remap-inputs remap-inputs-file print-map-locals no-print-map-locals sectionheader nosectionheader',
);
export const OPTIONS_2_42 = plus(
  OPTIONS_2_41,
  'error-execstack no-error-execstack warn-execstack-objects error-rwx-segments no-error-rwx-segments mark-plt nomark-plt',
);
export const OPTIONS_2_43 = plus(
  OPTIONS_2_42,
  'rosegment no-rosegment section-ordering-file plugin-save-temps isa-level-report',
);
export const OPTIONS_2_44 = plus(
  OPTIONS_2_43,
  'image-base memory-seal nomemory-seal bti-report gcs gcs-report gcs-report-dynamic',
);
export const OPTIONS_2_45 = plus(OPTIONS_2_44, 'no-stats memtag-mode memtag-stack gnu2-tls-tag no-gnu2-tls-tag');
export const OPTIONS_2_46 = plus(OPTIONS_2_45, 'discard-sframe');
export const OPTIONS_2_47 = plus(OPTIONS_2_46, 'start-lib end-lib link-mapless no-link-mapless');

export const ALL_LATER_OPTIONS = OPTIONS_2_47;
