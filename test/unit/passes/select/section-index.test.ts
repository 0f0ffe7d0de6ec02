import fc from 'fast-check';
import { Chain } from '../../../../src/base/chain';
import { OutputSection } from '../../../../src/model/output-section';
import { SectionIndex } from '../../../../src/passes/select/section-index';

test('the index answers as a search of the list does, while sections come and change', () => {
  const step = fc.record({ at: fc.nat(), key: fc.nat(2), act: fc.nat(4) });
  const agrees = (steps) => {
    const list = new Chain<OutputSection>();
    const index = new SectionIndex(list, ({ flags }) => [flags]);
    let latest: OutputSection | undefined;
    return steps.every(({ at, key, act }) => {
      const chosen = list.toArray()[at % (list.toArray().length + 1)];
      const section = (act === 0 && chosen) || new OutputSection('');
      // Most go after the latest, as orphans do, which uses up the gaps between positions.
      if (section !== chosen) list.insertAfter(act === 1 && at % 16 === 0 ? chosen : latest, section);
      if (section !== chosen) latest = section;
      section.flags = key;
      index.update(section);

      const all = list.toArray();
      const n = at % all.length;
      const keys = [key, at % 3];
      const fits = ({ flags }) => keys.includes(flags);
      return (
        index.first(keys, all[n]) === all.slice(n).find(fits) &&
        index.last(keys, all[n]) === all.slice(0, n).findLast(fits)
      );
    });
  };
  fc.assert(fc.property(fc.array(step, { minLength: 1000, maxLength: 1000 }), agrees), { seed: 1, numRuns: 3 });
});
