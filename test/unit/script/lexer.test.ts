import { Lexer } from '../../../src/script/lexer';
import { VOCABULARY } from '../../../src/script/words';

const WORDS = '. .text _x f1 ffh add Ab 0 09 12 0x1f 4k 1b $1 ALIGN LOG2CEIL KEEP o global = + - * & | : > , { ( ; / ^';
const PIECES = [...WORDS.split(' '), ' ', '\n', '"', '\xe9'];

function tokensOf(lexer, mode) {
  const tokens = [];
  try {
    do tokens.push(lexer.take(mode));
    while (tokens.at(-1).kind !== 'end');
  } catch (thrown) {
    return thrown.diagnostic.id;
  }
  return tokens.map(({ kind, text, start, end }) => `${kind} ${text} ${start} ${end}`).join();
}

test.each(Object.keys(VOCABULARY))('the short cut for plain tokens reads what the patterns do: %s', (mode) => {
  const texts = PIECES.flatMap((a) => PIECES.flatMap((b) => [`${a}${b}`, `${a}${b} x;`]));
  const different = texts.filter((text) => {
    const [quick, full] = [0, 1].map(() => new Lexer({ path: 'a.ld', text }, {}));
    full.readPlain = () => undefined;
    return tokensOf(quick, mode) !== tokensOf(full, mode);
  });
  expect(different).toEqual([]);
});
