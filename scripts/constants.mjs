// An esbuild plugin that puts the value of each numeric constant where its name stands. In a bundle a
// constant is a variable, which V8 has to load and check each time, and the hot loops are full of them.
//
// esbuild does this itself, but only for the constants of a file that imports nothing. So each file's
// are worked out here and moved to such a file.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { root } from './setup.mjs';

const DECLARATION = /^(export )?const ([A-Z][A-Z\d_]*)(?:: number)? = ([\w\s.|&^~<>*+()-]+);$/gm;
const IMPORT = /^import (?:\{([^}]*)\}|\* as (\w+)) from '(\.[^']*)';$/gm;
const NAME = /\b[A-Za-z_][\w.]*/g;

/** By path: the file's own numeric constants. */
const known = new Map();

/** The constant that a name in a file stands for, if it is imported. */
function imported(name, text, path) {
  const [first, member] = name.split('.');
  for (const [, names, namespace, from] of text.matchAll(IMPORT)) {
    const source = resolve(dirname(path), `${from}.ts`);
    const brings = member ? namespace === first : names?.split(',').some((each) => each.trim() === name);
    if (brings && existsSync(source)) return constantsOf(source).get(member ?? name);
  }
}

function constantsOf(path) {
  if (known.has(path)) return known.get(path);
  const own = new Map();
  known.set(path, own);
  const text = readFileSync(path, 'utf8');
  for (const [, , name, expression] of text.matchAll(DECLARATION)) {
    const sum = expression.replace(NAME, (part) => `(${own.get(part) ?? imported(part, text, path)})`);
    const value = sum.includes('undefined') ? undefined : new Function(`return ${sum}`)();
    if (Number.isSafeInteger(value)) own.set(name, value);
  }
  return own;
}

export const inlineConstants = {
  name: 'inline-constants',
  setup(plugin) {
    plugin.onLoad({ filter: /\.ts$/, namespace: 'file' }, ({ path }) => {
      const moved = (whole, exported, name) =>
        constantsOf(path).has(name)
          ? `import { ${name} } from '#constants';${exported ? `export { ${name} };` : ''}`
          : whole;
      return { contents: readFileSync(path, 'utf8').replace(DECLARATION, moved), loader: 'ts' };
    });
    plugin.onResolve({ filter: /^#constants$/ }, ({ importer }) => ({
      path: relative(root, importer),
      namespace: 'constants',
      sideEffects: false,
    }));
    plugin.onLoad({ filter: /./, namespace: 'constants' }, ({ path }) => ({
      contents: [...constantsOf(resolve(root, path))]
        .map(([name, value]) => `export const ${name} = ${value};`)
        .join('\n'),
    }));
  },
};
