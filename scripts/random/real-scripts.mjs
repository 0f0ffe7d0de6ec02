// Reads a folder of real linker scripts, one subfolder to a project, for what objects must offer to suit each script.
// It goes by regular expressions, and not by tsld's parser: a fault there must not shape the cases that test it.

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { TARGETS } from './targets.mjs';

const INCLUDE = /\bINCLUDE\s+"?([^\s";]+)"?/g;
const NAME = '[A-Za-z_][\\w.$]*';
/** Functions whose argument is no symbol that must exist. */
const QUERY = /\b(?:ADDR|LOADADDR|SIZEOF|ALIGNOF|ORIGIN|LENGTH|CONSTANT|DEFINED)\s*\([^()]*\)/g;
const KEYWORDS = /^(SIZEOF_HEADERS|ORIGIN|LENGTH|org|len|o|l|NOLOAD|COPY|INFO|DSECT|OVERLAY|READONLY|AT|NOCROSSREFS)$/;

const withoutComments = (text) => text.replace(/\/\*.*?\*\//gs, ' ');
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const unique = (items) => [...new Set(items)];

/** The file that `name` most likely means: of those so named, the closest to the script. */
function closest(project, name, script) {
  const shared = (path) => [...path].findIndex((character, i) => character !== script[i]);
  return [...project.keys()]
    .filter((path) => path !== script && basename(path) === basename(name))
    .sort((a, b) => shared(b) - shared(a))[0];
}

/** Gives the text with its INCLUDEs in place, and adds the paths of those files to `included`, by name. */
function expand(project, path, included, script = path, depth = 0) {
  return withoutComments(project.get(path)).replace(INCLUDE, (_, name) => {
    const found = closest(project, name, script);
    included.set(name, found);
    return found && depth < 9 ? expand(project, found, included, script, depth + 1) : '';
  });
}

function targetOf(text, path) {
  const said = captures(text, /\bOUTPUT_(?:FORMAT|ARCH)\s*\(([^,)]*)/g).join(' ');
  if (/elf64-powerpcle/.test(said)) return 'ppc64le';
  if (/elf64-powerpc|common64/.test(said)) return 'ppc64';
  const family = /aarch64|arm|powerpc/.exec(said)?.[0];
  if (family) return family.replace('powerpc', 'ppc');
  if (/riscv|mips|avr|msp430|xtensa|i386|x86/.test(said)) return undefined;
  return path.split(sep).find((part) => part in TARGETS) ?? 'arm';
}

/** Each input section description, as a pattern for files and one for sections; none for a region of no length. */
function rulesOf(text) {
  const empty = captures(text, /(\w+)\s*(?:\([\w!]*\))?\s*:[^:\n]*\b(?:LENGTH|len)\s*=\s*0\s/g);
  const sort = /\bSORT\w*\s*\(([^()]*)\)/g;
  const plain = text
    .replace(/\{[^{}]*\}\s*>\s*(\w+)/g, (section, region) => (empty.includes(region) ? '' : section))
    .replace(/\b(EXCLUDE_FILE|INPUT_SECTION_FLAGS)\s*\([^()]*\)/g, ' ')
    .replace(sort, '$1')
    .replace(sort, '$1');
  return [...plain.matchAll(/([\w*?.:/+-]*(?:\*|\.o|\.obj|\.a:?))\s*\(([^()]*)\)/g)].flatMap(([, file, sections]) =>
    sections
      .split(/[\s,]+/)
      .filter((section) => /^[.*A-Za-z_][\w.*?$[\]-]*$/.test(section))
      .map((section) => ({ file, section })),
  );
}

function regionsOf(text) {
  const declared = [
    ...captures(text, /([\w.]+)\s*(?:\([\w!\s]*\))?\s*:\s*(?:ORIGIN|org|o)\s*=/g),
    ...captures(text, /\bREGION_ALIAS\s*\(\s*"?([\w.]+)/g),
  ];
  const used = [
    ...captures(text, new RegExp(`\\}\\s*>\\s*(${NAME})`, 'g')),
    ...captures(text, new RegExp(`\\bAT\\s*>\\s*(${NAME})`, 'g')),
    ...captures(text, /\b(?:ORIGIN|LENGTH)\s*\(\s*([\w.]+)/g),
    ...captures(text, /\bREGION_ALIAS\s*\([^,]*,\s*"?([\w.]+)/g),
  ];
  return { declared, missing: unique(used).filter((name) => !declared.includes(name)) };
}

/** The symbols that a script's text assigns, provides, tests for, and reads without defining them. */
export function symbolsOf(whole) {
  const text = whole.replace(/"[^"]*"/g, '""');
  const defined = unique(captures(text, new RegExp(`(?<![\\w.])(${NAME})\\s*=(?!=)`, 'g'))).filter(
    (name) => !KEYWORDS.test(name),
  );
  const expressions = [
    ...captures(text, /\b(?:ORIGIN|org|LENGTH|len)\s*=([^,\n}]*)/g),
    ...captures(text, /(?<![=!<>])=(?!=)([^;{}]*);/g),
    ...captures(text, /\b(?:ASSERT|LONG|QUAD|SHORT|BYTE|ALIGN|AT)\s*\(([^;{}\n]*)/g),
    ...captures(text, /^\s*\.[\w.]+[ \t]+([^:;{}=\n]+):/gm),
  ];
  const read = captures(
    expressions.join(';').replace(QUERY, ''),
    /(?<![\w.$])([A-Za-z_][\w$]*)\b(?!\s*\(|\s*:\s*(?:ORIGIN|org)\b)/g,
  );
  const tested = unique(captures(text, new RegExp(`\\bDEFINED\\s*\\(\\s*(${NAME})`, 'g')));
  return {
    defined,
    tested,
    provided: unique(captures(text, new RegExp(`\\bPROVIDE\\w*\\s*\\(\\s*(${NAME})`, 'g'))),
    needed: unique(read).filter((name) => !KEYWORDS.test(name) && !defined.includes(name) && !tested.includes(name)),
    entries: unique(captures(text, /\b(?:ENTRY|EXTERN)\s*\(\s*([\w.$]+)/g)).filter((name) => !defined.includes(name)),
  };
}

function scriptsOfProject(folder) {
  const paths = readdirSync(folder, { recursive: true }).sort();
  const project = new Map(
    paths
      .filter((path) => statSync(join(folder, path)).isFile())
      .map((path) => [path, readFileSync(join(folder, path), 'latin1')]),
  );
  const all = [...project.keys()].map((path) => {
    const included = new Map();
    const text = expand(project, path, included);
    const includes = Object.fromEntries([...included].map(([name, found]) => [name, project.get(found) ?? '']));
    return { path, source: project.get(path), text, included, includes, regions: regionsOf(text) };
  });
  const parts = new Set(all.flatMap(({ included }) => [...included.values()]));
  const laysOut = ({ text }) => /\bSECTIONS\b/.test(text);
  return all
    .filter((script) => laysOut(script) && !parts.has(script.path))
    .map((script) => ({
      ...script,
      path: join(basename(folder), script.path),
      target: targetOf(script.text, script.path),
      rules: rulesOf(script.text),
      // Many projects give the memory of a board with a -T of its own.
      boards: all.filter(
        (other) =>
          !laysOut(other) &&
          /\bMEMORY\b/.test(other.text) &&
          script.regions.missing.length > 0 &&
          script.regions.missing.every((name) => other.regions.declared.includes(name)),
      ),
    }));
}

const known = new Map();

/** For each project, the scripts that have SECTIONS and that no other script includes. */
export function projectsIn(folder) {
  if (!known.has(folder)) {
    const projects = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    known.set(
      folder,
      projects.map(({ name }) => scriptsOfProject(join(folder, name))),
    );
  }
  return known.get(folder);
}
