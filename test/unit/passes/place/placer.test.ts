import { passesOf } from '../../../support/passes';

test('once the Placement is made, a Layout still answers, and refuses every change', async () => {
  let simplify: jest.SpyInstance;
  const observe = ({ target }) => {
    simplify = jest.spyOn(target.linkage, 'simplify');
  };
  const { placement } = await passesOf({ target: 'arm', files: { 'a.s': 'nop' } }, { observe });
  const [[layout]] = simplify.mock.calls;
  const text = placement.named('.text');

  const changes = [
    () => layout.estimate(),
    () => layout.insert(text.inputs[0], text),
    () => layout.remove([text]),
    () => layout.settle(),
  ];
  for (const change of changes) expect(change).toThrow('after the Placement was made');
  expect(layout.named('.text')).toBe(text);
  expect([text.size, text.removed]).toEqual([4, false]);
});
