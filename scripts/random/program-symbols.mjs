// Decides which symbols a program has, and which of its files define each. A definition is
// { name, kind, binding, visibility, group?, alias?, versions?, leaf? }, where `kind` is a key of `CLASS_OF`.

/** What a reference to each kind of symbol looks like. */
export const CLASS_OF = {
  function: 'function',
  indirect: 'function',
  data: 'data',
  constant: 'data',
  zeroed: 'data',
  common: 'data',
  absolute: 'data',
  tdata: 'thread',
  tbss: 'thread',
  tcommon: 'thread',
};

const VISIBILITIES = [...Array(9).fill('default'), 'hidden', 'hidden', 'protected', 'internal'];

/** These have no section, and so no group, alias or version. */
export const isBare = (kind) => ['common', 'tcommon', 'absolute'].includes(kind);

function kindsInUse(dice) {
  const kinds = ['function', 'function', 'function', 'function', 'data', 'data', 'constant', 'zeroed', 'common'];
  if (dice.chance(50)) kinds.push('tdata', 'tdata', dice.pick(['tbss', 'tbss', 'tbss', 'tcommon']));
  if (dice.chance(10)) kinds.push('absolute');
  if (dice.chance(25)) kinds.push('indirect');
  return kinds;
}

/** A second definition that does not clash with the first: as a weak, common or COMDAT one, or in another module. */
function rival(dice, first, home, other) {
  if (other.module !== home.module) {
    const mayBeStrong = other.module.isLibrary || other.name === 'f0';
    const binding = first.group || first.kind.endsWith('common') || mayBeStrong ? first.binding : 'weak';
    return { ...first, binding, alias: undefined, versions: undefined, visibility: 'default' };
  }
  if (first.group || first.kind === 'tcommon') return first;
  if (CLASS_OF[first.kind] === 'data' && dice.chance(40))
    return { name: first.name, kind: 'common', binding: 'global', visibility: 'default' };
  const kind = first.kind === 'common' ? 'data' : first.kind;
  return { name: first.name, kind, binding: 'weak', visibility: dice.pick([first.visibility, 'default']) };
}

function define(dice, name, kind, home) {
  const binding = dice.pick([
    'global',
    'global',
    'global',
    isBare(kind) ? 'global' : 'weak',
    kind === 'tcommon' ? 'global' : 'local',
  ]);
  const definition = { name, kind, binding, visibility: binding === 'local' ? 'default' : dice.pick(VISIBILITIES) };
  if (binding === 'local' || isBare(kind)) return definition;
  if (kind !== 'indirect' && dice.chance(20)) {
    definition.group = dice.pick(['comdat', 'comdat', 'comdat', 'linkonce']);
    // Copies without references come out at one size, as real ones do.
    definition.leaf = dice.chance(40);
    definition.binding = kind !== 'function' && definition.group === 'comdat' && dice.chance(30) ? 'unique' : 'weak';
  } else if (dice.chance(12)) definition.alias = `${name}_alias`;
  else if (home.module.versioned && definition.visibility === 'default' && dice.chance(30))
    definition.versions = dice.pick([['@@V2'], ['@V1', '@@V2'], ['@@V1']]);
  return definition;
}

/** Fills in each unit's `definitions`, and gives every symbol as { name, kind, home, definition }. */
export function scatterSymbols(dice, units, { mayBeUndefined }) {
  const kinds = kindsInUse(dice);
  return dice.several(3, 16, (i) => {
    const kind = dice.pick(kinds);
    const name = `${kind}${i}`;
    if (dice.chance(12)) return { name, kind, weak: !mayBeUndefined || dice.chance(50) };
    const home = dice.pick(units);
    const definition = define(dice, name, kind, home);
    home.definitions.push(definition);
    const others = units.filter((unit) => unit !== home && !(definition.versions && unit.module === home.module));
    for (const other of definition.binding === 'local' ? [] : others)
      if (dice.chance(definition.group ? 50 : 10)) other.definitions.push(rival(dice, definition, home, other));
    return { name, kind, home, definition };
  });
}
