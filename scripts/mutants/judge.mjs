// Links a row with --lint, boots it, and says whether the findings tell the truth about it.

import { boot } from './board.mjs';
import { workshop } from './firmware.mjs';

const wholeText = ({ text, place, notes }) =>
  [text, place?.object, place?.function, ...notes.map((note) => note.text)].join('\n');

/** Ties rows to the ids that can tell their cause, lest another finding name the same section by chance. */
export const toldBy = (ids, rows) => rows.map((row) => ({ ids: ids.split(/\s+/), ...row }));

/**
 * A finding is a warning that --lint adds, or an `info` message that is printed even without it.
 * The warnings of a plain link are GNU ld's own, and count neither for tsld nor against it.
 */
function findingsOf(plain, linted) {
  const said = new Set(plain.map(({ id, text }) => id + text));
  const added = linted.filter(({ id, text, severity }) => severity === 'warning' && !said.has(id + text));
  const unasked = plain.filter(({ id, severity }) => severity === 'info' && !added.some((other) => other.id === id));
  return [...added, ...unasked];
}

/**
 * caught, missed   It is dead, and a finding with one of the row's `ids` does, or does not, say what the row `names`.
 * quiet, false     It boots, and has no finding, or has one.
 * latent           It boots in QEMU, but the row says why a board may not. It is not scored.
 * broken           It is meant to be sound, and does not boot.
 */
function verdictOn(row, outcome, findings) {
  if (outcome === 'ok') return row.latent ? 'latent' : findings.length === 0 ? 'quiet' : 'false';
  if (!row.names) return 'broken';
  return findings.some((finding) => row.ids.includes(finding.id) && row.names.test(wholeText(finding)))
    ? 'caught'
    : 'missed';
}

/** Gives a function from a row to { verdict, outcome, findings }. `link` is tsld's. */
export function judgeWith(link, sources, folder) {
  const build = workshop(sources, folder);
  return async (row) => {
    const { board, args } = build(row);
    const plain = await link({ args, cwd: folder });
    const linted = await link({ args: [...args, '--lint'], cwd: folder });
    const findings = findingsOf(plain.diagnostics, linted.diagnostics);
    const outcome = boot(linted.toIntelHex(), board, folder);
    return { verdict: verdictOn(row, outcome, findings), outcome, findings };
  };
}
