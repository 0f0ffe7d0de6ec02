// The story of resolution in plain words, for the terminal and the playground alike. Mentions that came out the same
// way share a sentence, so each outcome is a pattern with a gap for the list of names.

import { shortPath } from '../../base/paths';
import { BUILT_IN_SCRIPT } from '../../script/place';
import { bytes, code, counted, listed, shortName } from '../words/phrases';
import { isUndefined, type Mention, type Passing, type Resolution, type ResolutionStep, type Standing } from './record';

/** What a sentence is about. They are told in this order. */
const TONES = ['error', 'settles', 'contest', 'defines', 'uses', 'needs', 'passed'] as const;
export type Tone = (typeof TONES)[number];

export interface Sentence {
  tone: Tone;
  /** Names are in `backticks`. */
  text: string;
}

/** `NAMES` in the text stands for the list, and `{it|them}` chooses by its length. */
type Pattern = [Tone, string];

const NAMES = '\0';
const MOST_NAMES = 12;

const REQUESTS: Partial<Record<Mention['as'], string>> = {
  entry: `The entry point is ${NAMES}.`,
  option: `The command line asks for ${NAMES}, with \`-u\` or its like.`,
  extern: `\`EXTERN\` asks for ${NAMES}.`,
  expression: `An expression reads ${NAMES}.`,
};

const DEFINITIONS: Partial<Record<Mention['as'], string>> = {
  weak: 'has a weak definition of',
  common: 'has a common definition of',
  alias: 'has another name for',
};

/** Names files without the long way to a toolchain's folder, unless that is all that tells two of them apart. */
export function briefly(files: readonly { name: string; library?: string }[]): (file: number) => string {
  const paths = new Map<string, Set<string>>();
  for (const { name, library } of files)
    if (library === undefined) paths.set(shortPath(name), (paths.get(shortPath(name)) ?? new Set<string>()).add(name));
  return (file) => {
    const { name, library } = files[file];
    const isLong = library === undefined && /^([A-Za-z]:)?[\\/]/.test(name);
    return isLong && paths.get(shortPath(name))?.size === 1 ? shortPath(name) : shortName(name, library);
  };
}

export class Words {
  private readonly brief: (file: number) => string;
  /** By symbol: the archive that was searched too early for it. */
  private missedIn: Map<number, number | undefined> | undefined;

  constructor(
    private readonly story: Resolution,
    /** Chooses the symbols to tell of. With it no list is cut short. */
    private readonly chosen?: (symbol: number) => boolean,
  ) {
    this.brief = briefly(story.files);
  }

  name(symbol: number): string {
    const { name, demangled } = this.story.symbols[symbol];
    return demangled ?? name;
  }

  names(symbols: Iterable<number>): string {
    return this.list([...symbols].map((symbol) => this.name(symbol)));
  }

  file(file: number | undefined): string {
    if (file === undefined) return 'an option or the script';
    const { name, kind } = this.story.files[file];
    if (kind === 'script' && name === BUILT_IN_SCRIPT) return 'the default script';
    return this.brief(file);
  }

  /** Who holds a name. */
  holder({ state, file }: Standing): string {
    return state === 'script' || state === 'linker' ? `the ${state}` : this.file(file);
  }

  /** A few words that stand for the step. */
  label(step: ResolutionStep): string {
    const labels = { requests: 'Requests', round: `Group, round ${step.round}`, 'group-end': 'End of the group' };
    return { ...labels, lto: 'Link-time optimisation', end: 'The end' }[step.kind as string] ?? this.file(step.file);
  }

  /** What happens at the step, as a sentence. */
  heading(step: ResolutionStep): string {
    const file = this.file(step.file);
    switch (step.kind) {
      case 'requests':
        return 'Options and scripts ask for names, which are then undefined like any other.';
      case 'file':
        return this.joining(step, file);
      case 'archive':
        return searching(step, file);
      case 'script':
        return `${file} is a script, and the files that it names are read in its place.`;
      case 'assignments':
        return `The assignments of ${file} are read.`;
      case 'round':
        return step.round === 1
          ? 'A group begins. Its archives are searched in rounds, until a round needs no new name.'
          : `Round ${step.round} of the group begins, since the round before needed new names.`;
      case 'group-end':
        return `The group ends, since round ${step.round} needed no new name.`;
      case 'lto':
        return 'The compiler turns the LTO objects into code. Archives are then searched again for what that needs.';
      default:
        return 'All files are read.';
    }
  }

  sentences(step: ResolutionStep): Sentence[] {
    const groups = new Map<string, { tone: Tone; names: string[] }>();
    const add = ([tone, text]: Pattern, name: string): void => {
      if (!groups.get(text)?.names.push(name)) groups.set(text, { tone, names: [name] });
    };
    const isChosen = ({ symbol }: { symbol: number }): boolean => this.chosen?.(symbol) ?? true;
    for (const { signature, dropped, keptIn } of this.chosen ? [] : (step.copies ?? []))
      add(this.copy(dropped, keptIn), signature);
    for (const mention of step.mentions.filter(isChosen))
      for (const pattern of this.patterns(mention, step)) add(pattern, this.name(mention.symbol));
    for (const passing of step.passed?.filter(isChosen) ?? [])
      add(
        ['passed', `${passing.member} is passed by, although it has ${NAMES}: ${this.whyPassed(passing)}.`],
        this.name(passing.symbol),
      );
    if (step.offers && !this.chosen)
      add(['defines', `It offers ${counted(step.offers, 'name')} that nothing has asked for so far.`], '');
    const sentences = [...groups].map(([text, { tone, names }]) => {
      const agreed = text.replace(/\{([a-z ]*)\|([a-z ]*)\}/g, names.length === 1 ? '$1' : '$2');
      return { tone, text: agreed.replace(NAMES, () => this.list(names)) };
    });
    return sentences.sort((a, b) => TONES.indexOf(a.tone) - TONES.indexOf(b.tone));
  }

  private list(names: string[]): string {
    return listed([...new Set(names)].map(code), this.chosen ? Infinity : MOST_NAMES);
  }

  private joining({ file, takenFor, shared }: ResolutionStep, name: string): string {
    const { kind, library } = this.story.files[file as number];
    const lto =
      kind === 'ir' ? ' It holds input for link-time optimisation, so its symbols stand in for code to come.' : '';
    if (takenFor) {
      const [symbol, who] = [code(this.name(takenFor.symbol)), this.file(takenFor.standing.file)];
      return takenFor.standing.state === 'common'
        ? `${name} is taken, since it has a real definition of ${symbol}, which is common in ${who}.${lto}`
        : `${name} is taken, since ${who} needs ${symbol}.${lto}`;
    }
    if (shared === 'unneeded')
      return `${name} is left out: with \`--as-needed\`, it defines nothing that is needed here.`;
    if (shared === 'indirect') return `${name} is read, since another shared library needs it.`;
    if (kind === 'shared') return `${name} is a shared library. It lends its names, and its code stays in it.`;
    if (kind === 'symbols-only') return `${name} lends only the addresses of its symbols.`;
    if (kind === 'lto-output') return `${name}, which the compiler made, joins the link.`;
    return `${name} ${library === undefined ? 'joins the link' : 'is taken'}.${lto}`;
  }

  private copy(dropped: true | undefined, keptIn: number | undefined): Pattern {
    if (!dropped) return ['defines', `It has the first copy of COMDAT ${NAMES}, which stays.`];
    const kept = keptIn === undefined ? '' : `, since ${this.file(keptIn)} had the first`;
    return ['contest', `Its copy of COMDAT ${NAMES} is dropped${kept}.`];
  }

  private whyPassed({ why, standing }: Passing): string {
    const who = this.holder(standing);
    if (why === 'later') return `${who} needs {that|those} only later, and the linker does not come back`;
    if (why === 'weak') return `the reference in ${who} is weak, and a weak one takes no member`;
    if (why === 'common')
      return `{that is|those are} common in ${who}, and only a real variable would replace {it|them}`;
    if (why === 'copy') return 'a name that was defined in a dropped copy takes no member';
    if (why === 'compiled') return 'it holds only input for link-time optimisation, which is over';
    return standing.state === 'weak'
      ? `${who} has a weak definition, and even that is enough to end the search`
      : `${who} has defined {that|those} already`;
  }

  private patterns(mention: Mention, step: ResolutionStep): Pattern[] {
    const { written, missed } = mention;
    const patterns = [step.kind === 'end' ? this.atEnd(mention, step) : this.outcome(mention, step)];
    if (written) patterns.unshift(['contest', `\`--wrap\` turns its ${code(written)} into ${NAMES}.`]);
    if (missed) {
      const archive = this.file(this.story.steps[missed.step].file);
      patterns.push(['passed', `${archive} has ${NAMES}, but it came earlier, and is not searched again.`]);
    }
    return patterns;
  }

  private outcome(mention: Mention, { file }: ResolutionStep): Pattern {
    const { as, was } = mention;
    const request = REQUESTS[as];
    if (request) return ['needs', request];
    if (as === 'reference' || as === 'weak-reference' || as === 'copy') return this.reference(mention);
    if (as === 'assignment' || as === 'provide') return this.assignment(mention);
    if (was && !isUndefined(was)) return this.contest(mention, was, this.story.files[file ?? -1]?.kind === 'shared');
    const verb = DEFINITIONS[as] ?? 'defines';
    return was ? ['settles', `It ${verb} ${NAMES}, which {was|were} undefined.`] : ['defines', `It ${verb} ${NAMES}.`];
  }

  private reference({ as, was, now }: Mention): Pattern {
    if (as === 'copy' && !isUndefined(now))
      return ['uses', `Its own ${NAMES} went with a dropped section, so it uses {that|those} of ${this.holder(now)}.`];
    if (!isUndefined(now)) return ['uses', `It uses ${NAMES}, which {is|are} defined already.`];
    if (as === 'weak-reference') return ['needs', `It refers weakly to ${NAMES}, which may stay undefined.`];
    if (was?.state === 'undefined') return ['needs', `It too needs ${NAMES}.`];
    return ['needs', `It needs ${NAMES}, which nothing has defined yet.`];
  }

  private assignment({ as, was }: Mention): Pattern {
    if (as === 'provide')
      return ['settles', `\`PROVIDE\` defines ${NAMES}, since {it is|they are} needed and no file has so far.`];
    if (was === undefined) return ['defines', `They define ${NAMES}.`];
    if (isUndefined(was)) return ['settles', `They define ${NAMES}, which {was|were} undefined.`];
    return ['contest', `The assignment to ${NAMES} overrules the definition in ${this.holder(was)}.`];
  }

  /** A definition meets an earlier one. */
  private contest({ as, now, size, clash }: Mention, was: Standing, isShared: boolean): Pattern {
    const rival = this.holder(was);
    if (clash) return ['error', `It defines ${NAMES}, and so does ${rival}. Two strong definitions are an error.`];
    const wins = now.file !== was.file || now.state !== was.state;
    if (was.state === 'script') return ['contest', `It defines ${NAMES}, which the script assigns to as well.`];
    if (as === 'common' && was.state === 'common') {
      const sizes = `${bytes(size ?? 0)} here and ${was.size} in ${rival}`;
      return ['contest', `It has ${NAMES} as common too, with ${sizes}. They become one, of ${bytes(now.size ?? 0)}.`];
    }
    if (wins && this.story.files[was.file ?? -1]?.kind === 'ir' && was.state === now.state)
      return ['settles', `It has the code for ${NAMES}, whose place ${rival} held.`];
    const [ours, theirs] = [isShared ? 'shared' : as, was.state];
    if (theirs === 'linker') return ['contest', `It defines ${NAMES}, which the linker does too.`];
    if (wins) return ['contest', `Its ${ours} ${NAMES} {beats|beat} the ${theirs} {one|ones} in ${rival}.`];
    const reason = ours === theirs ? ', which came first' : '';
    return ['contest', `Its ${ours} ${NAMES} {loses|lose} to the ${theirs} {one|ones} in ${rival}${reason}.`];
  }

  private atEnd({ as, was, now, symbol }: Mention, { partial }: ResolutionStep): Pattern {
    if (now.state === 'optimised-away') return ['uses', `Link-time optimisation has done away with ${NAMES}.`];
    if (now.state === 'common') return ['defines', `The common ${NAMES} {gets its|get their} room.`];
    if (as === 'provide')
      return ['settles', `\`PROVIDE\` defines ${NAMES}, since {it is|they are} needed and no file does.`];
    if (as === 'assignment' && was && !isUndefined(was))
      return ['contest', `The script's assignment to ${NAMES} overrules the definition in ${this.holder(was)}.`];
    if (!isUndefined(now)) return ['settles', `${NAMES} {is|are} defined by ${this.holder(now)}.`];
    if (now.state === 'weak-undefined')
      return ['needs', `Nothing defines ${NAMES}. Every reference is weak, so that is no error.`];
    if (as === 'idle' && this.story.files[now.file ?? -1]?.kind !== 'shared')
      return ['needs', `Nothing defines ${NAMES}, but no section in the output refers to {it|them}.`];
    const fact = `Nothing defines ${NAMES}, which ${this.file(now.file)} needs.${this.cure(symbol)}`;
    return partial ? ['needs', `${fact} A library or a partial link may leave that for later.`] : ['error', fact];
  }

  /** For a name that an archive had, and was not asked for. */
  private cure(symbol: number): string {
    const { steps } = this.story;
    this.missedIn ??= new Map(
      steps.flatMap(({ passed = [], file }) =>
        passed.filter(({ why }) => why === 'later').map((it) => [it.symbol, file]),
      ),
    );
    const archive = this.missedIn.get(symbol);
    return archive === undefined
      ? ''
      : ` ${this.file(archive)} has {it|them}, but came too early: name it later, or again.`;
  }
}

function searching({ whole, again, gave = 0 }: ResolutionStep, archive: string): string {
  if (whole) return `${archive} comes under \`--whole-archive\`, and gives all it has: ${counted(gave, 'member')}.`;
  const searched = `${archive} is searched${again ? ' again' : ''} for what is undefined`;
  return gave === 0 ? `${searched}, and gives nothing.` : `${searched}, and gives ${counted(gave, 'member')}.`;
}
