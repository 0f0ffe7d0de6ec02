// Compares what GNU ld and tsld warn of, for the tests and for random links alike.
//
// Each message is cut down to its key phrase: the words of its first line, without the program's name, the place and
// the label. Two messages agree if one's phrase is part of the other's, since either linker may say more. How often
// and in what order a thing is said does not count.

/** Lines of GNU ld's that only introduce or continue a message. */
const CONTINUATION = /^\s|^$|^LOAD: |: in function `.*':$|: NOTE: /;

/** What GNU ld says on standard error because an option asked for it. tsld gives these as `info`. */
const NOTICE = /removing unused section|: (reference to|definition of) /;

const WARNING = /\bwarning: /i;

const wordsOf = (text) =>
  ` ${text
    .replace(/\b(warning|error): /gi, '')
    .toLowerCase()
    .replace(/[^\w]+/g, ' ')
    .trim()} `;

const withoutProgram = (line) => line.replace(/^\S*\bld(\.bfd)?: ?/, '');

/** Without the files, lines and offsets in front. */
const withoutPlace = (text) => text.replace(/^(\S+: )+/, '');

const phraseOf = (text) => wordsOf(withoutPlace(withoutProgram(text)));

const agree = (theirs, ours) => wordsOf(theirs).includes(phraseOf(ours)) || wordsOf(ours).includes(phraseOf(theirs));

/** A lint's text ends with its id. */
const isLint = ({ text }) => / \[[a-z-]+\]$/.test(text);

/** The diagnostics in what the command line printed, with their places as part of the text. */
export function diagnosticsIn(stderr) {
  return [...stderr.matchAll(/^(?:tsld: (?:(warning|error): )?)?(\S.*)/gm)].map(([, severity = 'info', text]) => ({
    severity,
    text,
  }));
}

/**
 * The warnings that only one linker gives, each as a line for a person to read.
 *
 * GNU ld labels only some of its warnings, but --fatal-warnings counts all that it says. In a link that is `refused`,
 * an unlabelled line is taken for an error. tsld's `info` messages and its lints need no counterpart.
 */
export function unsharedWarnings(gnuStderr, diagnostics, { refused = false } = {}) {
  const lines = [...new Set(gnuStderr.split('\n'))].filter((line) => !CONTINUATION.test(line));
  const warnings = diagnostics.filter((each) => each.severity === 'warning' && !isLint(each));
  // With --noinhibit-exec, a link that succeeds can have errors.
  const answers = diagnostics.filter(({ severity }) => severity !== 'info');
  const isMissed = (line) =>
    (WARNING.test(line) || !refused) &&
    !(NOTICE.test(line) ? diagnostics : answers).some(({ text }) => agree(line, text));
  const extra = warnings.filter(({ text }) => !lines.some((line) => agree(line, text)));
  return [
    ...lines.filter(isMissed).map((line) => `only GNU ld: ${withoutProgram(line)}`),
    ...new Set(extra.map(({ text }) => `only tsld: ${text}`)),
  ];
}
