// One program may be stored in several chips, as when its pictures and fonts are in external flash at 0x90000000.
// Each chip needs an image of its own: of the sections that are loaded in one region, or of those with certain names.

import { type Diagnostics, fail } from '../base/diagnostic';
import { nearest } from '../base/nearest';
import { Wildcard } from '../evaluate/wildcards';
import type { ImageRequest } from '../model/finishing';
import type { Linked } from '../model/linked';
import type { Chunk, Image } from './image';

type Test = (chunk: Chunk) => boolean;

function inRegion({ path, region: name }: ImageRequest, { regions }: Linked): Test {
  if (name === undefined) return () => true;
  const region = regions.find((each) => each.names.includes(name));
  if (region) return ({ address }) => address >= region.origin && address < region.origin + region.length;
  const names = regions.map((each) => each.name).join(', ');
  return fail('image-region', `memory region \`${name}' of the image ${path} is not declared`, {
    notes: [names ? `the regions are ${names}` : 'the script has no MEMORY command; choose with --image-section'],
  });
}

/** As with objcopy's `-j`, a pattern with `!` wins wherever it stands. */
function isNamed({ sections }: ImageRequest): Test {
  const wanted = sections.filter((text) => text[0] !== '!').map((text) => new Wildcard(text));
  const unwanted = sections.filter((text) => text[0] === '!').map((text) => new Wildcard(text.slice(1)));
  return ({ section }) => {
    const matches = (pattern: Wildcard): boolean => pattern.matches(section);
    return (wanted.length === 0 || wanted.some(matches)) && !unwanted.some(matches);
  };
}

/** A section may be missing from some builds of a program, so this is no error. */
function noteUnmatched({ path, sections }: ImageRequest, linked: Linked, diagnostics: Diagnostics): void {
  const names = linked.sections.map(({ name }) => name);
  for (const text of sections.map((pattern) => pattern.replace(/^!/, ''))) {
    const pattern = new Wildcard(text);
    if (names.some((name) => pattern.matches(name))) continue;
    const near = nearest(text, names);
    diagnostics.info('image-section-unmatched', `no output section matches \`${text}', for the image ${path}`, {
      notes: near ? [`did you mean \`${near}'?`] : [],
    });
  }
}

export function chosen(whole: Image, request: ImageRequest, linked: Linked, diagnostics: Diagnostics): Image {
  const tests = [inRegion(request, linked), isNamed(request)];
  const isChosen: Test = (chunk) => tests.every((test) => test(chunk));
  const chunks = whole.chunks.filter(isChosen);
  noteUnmatched(request, linked, diagnostics);
  if (chunks.length === 0) diagnostics.info('image-empty', `no section gives the image ${request.path} any bytes`);
  return { chunks, empty: whole.empty?.filter(isChosen), entry: whole.entry };
}
