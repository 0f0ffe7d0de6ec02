// Tests advice. A case is one of harness.ts, for ARM, with a mistake that GNU ld refuses too, and:
//
//   key     GNU ld's phrase, which tsld's first line must have.
//   says    Strings or patterns that the messages must hold. `lacks` is one that they must not.
//   twin    What differs once the advice is followed: fields of the case, or `replace: [from, to]` in its script.

import { formatDiagnostic } from '../../src/index';
import { expectRefused, tsldOnly } from './harness';

const complete = (c) => ({ target: 'arm', ccFlags: '-g -fno-exceptions -w', map: false, ...c });

export const describeMistakes = (cases) =>
  describe.each(cases)('$name', (c) => {
    test('says what to change', async () => {
      const diagnostics = await expectRefused(complete(c), c.key);
      const text = diagnostics.map((diagnostic) => formatDiagnostic(diagnostic)).join('\n');
      expect(diagnostics.some((diagnostic) => diagnostic.text.includes(c.key))).toBe(true);
      for (const phrase of c.says) expect(text).toMatch(phrase);
      if (c.lacks) expect(text).not.toMatch(c.lacks);
      expect(JSON.stringify(diagnostics)).not.toMatch('subject');
    });

    test('links in silence once that is changed', async () => {
      const { files, replace, ...rest } = c.twin;
      const script = replace ? c.script.replace(...replace) : c.script;
      const { result } = await tsldOnly(complete({ ...c, script, ...rest, files: { ...c.files, ...files } }));
      expect(result.diagnostics).toEqual([]);
    });
  });
