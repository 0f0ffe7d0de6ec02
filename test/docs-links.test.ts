// The docs and the code point at each other by path. Nothing that they point at may be missing.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './support/system';

const filesIn = (folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`);
const read = (path) => readFileSync(join(root, path), 'utf8');
const exists = (path) => existsSync(join(root, path));
const found = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

const pages = ['README.md', ...filesIn('docs').filter((path) => path.endsWith('.md'))];
const tree = ['src', 'test', 'scripts', 'testdata'].flatMap(filesIn);

const withoutBlocks = (page) => read(page).replace(/^ *```.*?^ *```/gms, '');

/** As GitHub makes them. A heading that comes again gets a number. */
function anchorsOf(page) {
  const slugs = found(withoutBlocks(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

const links = pages.flatMap((page) =>
  found(withoutBlocks(page).replace(/`[^`\n]*`/g, ''), /\]\((?!\w+:)([^)\s]+)\)/g).map((link) => {
    const [path, anchor] = link.split('#');
    return { page, link, anchor, target: path ? posix.join(posix.dirname(page), path) : page };
  }),
);

test('every link leads to a file, and to a heading if it names one', () => {
  const broken = links.filter(
    ({ target, anchor }) => !exists(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(links.length).toBeGreaterThan(100);
  expect(broken.map(({ page, link }) => `${page}: ${link}`)).toEqual([]);
});

test('the index has every page', () => {
  const listed = links.filter(({ page }) => page === 'docs/README.md').map(({ target }) => target);
  expect(pages.filter((page) => !page.endsWith('README.md') && !listed.includes(page))).toEqual([]);
});

// A page may give just the end of a path, as `plt.ts` or `passes/load/`.
test('every source file and folder that a page names exists', () => {
  const SOURCE = /`((?:src|test|testdata|scripts)\/[\w./-]*|[\w./-]+\.ts|[a-z][\w/-]*\/)`/g;
  const NOT_SOURCES = ['dist/'];
  const named = pages.flatMap((page) => found(withoutBlocks(page), SOURCE).map((name) => ({ page, name })));
  const isKnown = (name) => exists(name) || tree.some((path) => path.endsWith(`/${name.replace(/\/$/, '')}`));
  const missing = named.filter(({ name }) => !NOT_SOURCES.includes(name) && !isKnown(name));
  expect(named.length).toBeGreaterThan(100);
  expect(missing.map(({ page, name }) => `${page}: ${name}`)).toEqual([]);
});

test('every page that the code cites exists', () => {
  const cited = tree
    .filter((path) => /\.(ts|[cm]js)$/.test(path))
    .flatMap((file) => found(read(file), /\b(docs\/[\w/-]+\.md)/g).map((page) => ({ file, page })));
  expect(cited.length).toBeGreaterThan(100);
  expect(cited.filter(({ page }) => !exists(page)).map(({ file, page }) => `${file}: ${page}`)).toEqual([]);
});
