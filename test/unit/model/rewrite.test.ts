import { OffsetMap } from '../../../src/model/offset-map';
import { Referent } from '../../../src/model/referent';
import { Rewriter } from '../../../src/model/rewrite';
import { indexOf, linkedFiles } from '../../support/objects';

const SOURCE = `
  .section .table, "aw"
  .globl whole
whole:  .long 1
inner:  .long elsewhere
.Llast: .long 3
        .long elsewhere + 4
end:
  .size whole, 16
  .size inner, 8
  .data
  .long .Llast, whole, end`;

const open = async (target) => {
  const [file] = await linkedFiles(target, { 'a.s': SOURCE, 'b.s': '.globl elsewhere\n.data\nelsewhere: .long 0' });
  const [table, data] = ['.table', '.data'].map((name) => file.sectionNamed(name));
  const extent = (name) => {
    const index = indexOf(file, name);
    return [new Referent().ofSymbol(file, index).value, file.global(index)?.size ?? file.symbolSize(index)];
  };
  const leads = () => [0, 1, 2].map((i) => new Referent().ofRelocation(data, i).offset);
  return { file, table, data, extent, leads, rewriter: new Rewriter(file, [table]) };
};

describe.each(['ppc', 'aarch64'])('%s', (target) => {
  const wordsOf = ({ data, file }) =>
    Array.from({ length: data.length / 4 }, (_, i) => new DataView(data.buffer).getUint32(4 * i, file.little));

  test('bytes, places, symbols, sizes and addends all follow, round after round', async () => {
    const { file, table, extent, leads, rewriter } = await open(target);
    const parsed = Uint8Array.from(file.parsed.bytes);
    rewriter.rewrite(table, OffsetMap.without(16, [4, 4]));
    expect([wordsOf(table), table.size, table.originalSize]).toEqual([[1, 3, 0], 12, 16]);
    expect(table.relocations.records()).toMatchObject([
      { offset: 4, type: 0, symbol: 0 },
      { offset: 8, addend: 4 },
    ]);
    expect(['whole', 'inner', 'end'].flatMap(extent)).toEqual([0, 12, 4, 4, 12, 0]);
    expect(leads()).toEqual([4, 0, 12]);

    rewriter.rewrite(table, OffsetMap.without(12, [0, 4]));
    expect([wordsOf(table), table.originalSize]).toEqual([[3, 0], 16]);
    expect(['whole', 'inner', 'end'].flatMap(extent)).toEqual([0, 8, 0, 4, 8, 0]);
    expect(leads()).toEqual([0, 0, 8]);
    expect(Uint8Array.from(file.parsed.bytes)).toEqual(parsed);
  });

  test('rules make exceptions', async () => {
    const { file, table, extent, leads, rewriter } = await open(target);
    rewriter.rewrite(table, OffsetMap.without(16, [4, 4]), {
      reference: (_, { offset }) => offset === 8,
      symbol: (index) => file.symbolName(index) === 'end',
      keepsSizes: true,
      removesRelocations: true,
    });
    expect(table.relocations.records()).toMatchObject([{ offset: 8, addend: 4 }]);
    expect(['whole', 'inner', 'end'].flatMap(extent)).toEqual([0, 16, 4, 8, 16, 0]);
    expect(leads()).toEqual([8, 0, 12]);
  });

  test('a relocation that is sent elsewhere, or back, is listed where it leads', async () => {
    const { file, table, data, rewriter } = await open(target);
    const listed = () => {
      const numbers = [];
      rewriter.forEachReference(table, (_, i) => numbers.push(i));
      return numbers;
    };
    const [first] = data.relocations.records();
    expect(listed()).toEqual([0, 1, 2]);
    rewriter.setRelocation(data, 0, { ...first, symbol: indexOf(file, 'elsewhere') });
    expect(listed()).toEqual([1, 2]);
    rewriter.setRelocation(data, 0, first);
    expect(listed()).toEqual([0, 1, 2]);
  });
});
