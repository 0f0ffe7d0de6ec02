// Joins the ES modules that esbuild has split a program into, one for each target or rare feature and
// one for each set of files that those share, into a single script in which each is a function.
//
// V8 can keep the compiled code of a script, and not of modules. And a function that is never called
// is never compiled, so a part that a link does not use costs it nothing but the reading of its text.

import { basename } from 'node:path';

const IMPORT = /\bimport\s*(?:\{([^}]*)\}\s*from\s*)?("[^"]+");/g;
const EXPORT = /\bexport\s*\{([^}]*)\};\s*(?=\/\*!|$)/;

/** `a as b, c` as the fields of an object: `a: b, c` for imports, and the other way round for exports. */
const fields = (names, order) => names.replace(/([\w$]+) as ([\w$]+)/g, order);

function asFunction(text) {
  const body = text
    .replace(IMPORT, (_, names, path) => `${names ? `var{${fields(names, '$1:$2')}}=` : ''}require(${path});`)
    .replace(EXPORT, (_, names) => `return{${fields(names, '$2:$1')}};`);
  return `function(){\n${body}}`;
}

/** The text of a function that takes Node's `require` and `__dirname`, and gives the exports of `entry`. */
export function joinParts(files, entry) {
  const parts = files.map(({ path, text }) => `"./${basename(path)}":${asFunction(text)}`);
  return `(function(requireOutside,__dirname){"use strict";
const parts={${parts.join(',\n')}},loaded=new Map;
function require(name){
  if(!loaded.has(name))loaded.set(name,Object.hasOwn(parts,name)?parts[name]():requireOutside(name));
  return loaded.get(name)}
return require("./${entry}")})`;
}
