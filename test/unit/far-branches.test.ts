import { Stop } from '../../src/base/diagnostic';
import type { InputSection } from '../../src/model/section';
import { MOST_ROUNDS, settleFarBranches } from '../../src/targets/common/far-branches';

const section = (name: string) => ({ name, file: { name: 'a.o' } }) as InputSection;

function run(changes: (round: number) => InputSection[]) {
  const steps: string[] = [];
  const changed = settleFarBranches({
    thunks: 'veneers',
    survey(round) {
      steps.push(`survey ${round}`);
      return changes(round);
    },
    layOut: () => steps.push('lay out'),
    cure: 'try this',
  });
  return { changed, steps };
}

test('nothing is laid out again when every branch reaches', () => {
  expect(run(() => [])).toEqual({ changed: false, steps: ['survey 1'] });
});

test('the last survey sees the final addresses', () => {
  expect(run((round) => (round < 3 ? [section('.text')] : []))).toEqual({
    changed: true,
    steps: ['survey 1', 'lay out', 'survey 2', 'lay out', 'survey 3'],
  });
});

test('a search that does not end names the sections that still change, each once', () => {
  const restless = [...'abcdefg'].map((letter) => section(`.text.${letter}`));
  let thrown: unknown;
  try {
    run((round) => (round < MOST_ROUNDS ? [section('.early')] : [restless[0], ...restless]));
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(Stop);
  const named = [...'abcde'].map((letter) => `still changing: a.o(.text.${letter})`);
  expect((thrown as Stop).diagnostic).toMatchObject({
    id: 'layout-does-not-settle',
    text: 'the veneers do not settle in 1000 rounds',
    notes: [...named, 'and 2 more', 'try this'].map((text) => ({ text })),
  });
});
