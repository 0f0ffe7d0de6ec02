import type { Inputs } from '../load';
import type { Options } from '../options/options';
import type { Placer } from '../place/placer';

export function lint(_inputs: Inputs, _placer: Placer, _given: Options): void {}
