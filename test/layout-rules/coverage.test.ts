// The numbered rules of docs/rules/layout.md and its three companions, and the cases in this folder name each other.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/system';

const textOf = (folder, pattern) =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('\n');
const found = (text, pattern) => [...text.matchAll(pattern)].map(([, rule]) => rule);

const pages = textOf(join(root, 'docs/rules'), /^(layout|selection|orphans|expressions)\.md$/);
const rules = found(pages, /^- \*\*([A-Z]+ \d+)\.\*\*/gm);

test('every rule has a case, and every case a rule', () => {
  const tested = found(textOf(__dirname, /\.test\.ts$/), /\[\s*'([A-Z]+ \d+)',/g);
  expect(rules.length).toBeGreaterThan(0);
  expect([...new Set(tested)].sort()).toEqual(rules.toSorted());
});

test('every rule that the pages mention exists', () => {
  const topics = [...new Set(rules.map((rule) => rule.split(' ')[0]))];
  const mentioned = found(pages, new RegExp(`\\b((?:${topics.join('|')}) \\d+)\\b`, 'g'));
  expect(mentioned.filter((rule) => !rules.includes(rule))).toEqual([]);
});
