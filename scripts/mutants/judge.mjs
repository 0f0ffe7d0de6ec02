// Links a row with --lint, boots it, and says whether the findings tell the truth about it.

import { boot } from './board.mjs';
import { workshop } from './firmware.mjs';

const wholeText = ({ text, notes }) => [text, ...notes.map((note) => note.text)].join('\n');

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
 * caught, missed   It is dead, and a finding does, or does not, say what the row `names`.
 * quiet, false     It boots, and has no finding, or has one.
 * latent           It boots in QEMU, but the row says why a board may not. It is not scored.
 * broken           It is meant to be sound, and does not boot.
 */
function verdictOn(row, outcome, findings) {
  if (outcome === 'ok') return row.latent ? 'latent' : findings.length === 0 ? 'quiet' : 'false';
  if (!row.names) return 'broken';
  return findings.some((finding) => row.names.test(wholeText(finding))) ? 'caught' : 'missed';
}

/** Gives a function from a row to { verdict, outcome, findings }. `link` is tsld's. */
export function judgeWith(link, sources, folder) {
  const build = workshop(sources, folder);
  async function lint(row) {
    const { board, args } = build(row);
    const plain = await link({ args, cwd: folder });
    const linted = await link({ args: [...args, '--lint'], cwd: folder });
    return { board, linted, findings: findingsOf(plain.diagnostics, linted.diagnostics) };
  }

  // A kind of finding that the firmware gets without any mistake cannot be what names one.
  const usual = new Map();
  async function usualIds(row) {
    if (!row.on) return usualIds(row.base);
    if (!usual.has(row.on))
      usual.set(
        row.on,
        (await lint({ on: row.on })).findings.map(({ id }) => id),
      );
    return usual.get(row.on);
  }

  return async (row) => {
    const ignored = row.names ? await usualIds(row) : [];
    const { board, linted, findings: all } = await lint(row);
    const outcome = boot(linted.toIntelHex(), board, folder);
    const findings = outcome === 'ok' ? all : all.filter(({ id }) => !ignored.includes(id));
    return { verdict: verdictOn(row, outcome, findings), outcome, findings };
  };
}
