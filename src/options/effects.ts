// The options that do more than set a field. ld reads its command line from left to right, and many options change
// the meaning of what follows: after `-r` or `-N`, `-lc` finds only an archive. So each acts on the scan so far.

import { fail } from '../base/diagnostic';
import { baseName } from '../base/paths';
import { familyNamed } from '../images/uf2-families';
import type { Options, Report } from '../model/options';
import { type Action, derive, integer, lenientInteger, oneOf, refuseValue, type Scan, setState, step } from './actions';
import { isInLib } from './input-effects';

const address = (text: string): bigint => integer(text, 'invalid hex number', 16);
const archivesOnly = setState({ dynamic: false });

export const outputKind =
  (kind: Options['kind']): Action =>
  (scan) => {
    const { options } = scan;
    const loadable = [kind, options.kind].find((each) => each === 'shared' || each === 'pie');
    if (loadable && (kind === 'relocatable' || options.kind === 'relocatable')) {
      fail('conflicting-options', `-r and -${loadable} may not be used together`);
    }
    options.kind = kind;
    if (kind === 'relocatable') archivesOnly(scan, '', false);
    if (kind === 'shared') {
      options.unresolvedInObjects ??= 'ignore';
      options.unresolvedInSharedLibraries ??= 'ignore';
    }
  };

export const linkStatically: Action = (scan) => {
  archivesOnly(scan, '', false);
  if (!scan.options.steps.some(({ kind }) => kind === 'file' || kind === 'library')) scan.options.static = true;
};

export const unpaged =
  (magic: Options['magic']): Action =>
  (scan) => {
    archivesOnly(scan, '', false);
    Object.assign(scan.options, { magic, static: true });
  };

export const libraryKind: Action = (scan, value) => {
  const dynamic = oneOf(value, ['archive', 'shared', 'default'], 'unrecognized -a option') !== 'archive';
  scan.state = { ...scan.state, dynamic };
};

export const popState: Action = (scan) => {
  const state = scan.pushedStates.pop() ?? fail('unbalanced-options', 'no state pushed before popping');
  if (state.wholeArchive !== scan.state.wholeArchive && isInLib(scan.options))
    fail(
      'unbalanced-options',
      '--pop-state not allowed to change --whole-archive setting between --start-lib and --end-lib',
    );
  scan.state = state;
};

export const startGroup: Action = (scan) => {
  scan.openGroups++;
  scan.options.steps.push({ kind: 'start-group' });
};

export const endGroup: Action = (scan) => {
  if (scan.openGroups-- === 0) fail('unbalanced-options', 'group ended before it began');
  scan.options.steps.push({ kind: 'end-group' });
};

export const runPath: Action = ({ options }, value) => {
  if (!`:${options.dynamic.rpath.join(':')}:`.includes(`:${value}:`) || options.dynamic.rpath.length === 0) {
    options.dynamic.rpath.push(value);
  }
};

/** On other systems `-R` gives a run-time search path, so that is what it means for anything but a file. */
export const symbolsOrRunPath: Action = (scan, name) => {
  if (scan.host.isFolder(name) || !scan.host.read(name)) runPath(scan, name, true);
  else scan.options.steps.push({ kind: 'just-symbols', name, state: scan.state });
};

export const lastSearchDirs: Action = (scan, value) => {
  scan.lastSearchDirs = scan.host.paths.split(value.replace(/^P,/, '')).filter(Boolean);
};

export const sysroot: Action = (scan, value) => {
  if (scan.written === '--sysroot' && scan.joined) scan.options.sysroot = value === '/' ? '' : value;
  else {
    scan.diagnostics.info('ignored-option', `${scan.written} ${value} has no effect, as in GNU ld`, {
      notes: [`write it as one word: --sysroot=${value}`],
    });
  }
};

export const sectionStart = step((value) => {
  const parts = /^([^=]*)=(.+)$/s.exec(value);
  if (!parts) refuseValue('invalid argument to option "--section-start":', value, 'write SECTION=ADDRESS');
  return { kind: 'section-start', section: parts[1], address: address(parts[2]) };
});

export const namedSectionStart = (segment: string): Action =>
  step((value) => ({ kind: 'section-start', section: `.${segment}`, address: address(value), segment }));

export const segmentStart = (segment: string): Action =>
  step((value) => ({ kind: 'segment-start', segment, address: address(value) }));

export const unresolvedSymbols = derive((value) => {
  const methods = ['report-all', 'ignore-all', 'ignore-in-object-files', 'ignore-in-shared-libs'];
  const method = oneOf(value, methods, 'bad --unresolved-symbols option:');
  const unless = (ignoring: string): Report => (method === 'ignore-all' || method === ignoring ? 'ignore' : 'error');
  return {
    unresolvedInObjects: unless('ignore-in-object-files'),
    unresolvedInSharedLibraries: unless('ignore-in-shared-libs'),
  };
});

export const warnUnresolved =
  (warn: boolean): Action =>
  (scan) => {
    scan.warnUnresolved = warn;
  };

export const unique: Action = ({ options }, value, given) => {
  if (given) options.uniqueSections.push(value);
  else options.uniqueOrphans = true;
};

export const retainSymbols = derive((path, { options, diagnostics }) => {
  if (options.retainSymbolsFile !== undefined) fail('conflicting-options', 'duplicate retain-symbols-file');
  if (options.strip !== 'none')
    diagnostics.warn('conflicting-options', "`-retain-symbols-file' overrides `-s' and `-S'");
  return { retainSymbolsFile: path, strip: 'none' };
});

export const hashSize = derive((value) => ({
  hashSize:
    lenientInteger(value) || refuseValue('--hash-size needs a numeric argument, not', value, 'it must be above 0'),
}));

export const buildId = derive((value, _, given) => ({
  buildId: !given ? 'sha1' : value === 'none' ? undefined : value,
}));

const NAMED_CHARACTERS: Record<string, string> = { comma: ',', lbrace: '{', quot: '"', rbrace: '}', space: ' ' };

/** The escapes get JSON past a shell and `-Wl,`. */
export const packageMetadata = derive((value, { options }) => {
  const decode = (_: string, digits: string | undefined, name: string): string =>
    digits ? String.fromCharCode(Number.parseInt(digits, 16)) : NAMED_CHARACTERS[name];
  const escapes = /%(?:([\da-fA-F]{2})|\[(comma|lbrace|quot|rbrace|space)\])/g;
  return {
    packageMetadata: (options.gnu.decodesPackageMetadata ? value.replace(escapes, decode) : value) || undefined,
  };
});

export const compression = derive((value) => {
  const styles = ['none', 'zlib', 'zlib-gnu', 'zlib-gabi', 'zstd'] as const;
  const style = oneOf(value.toLowerCase(), [...styles], 'invalid --compress-debug-sections option:');
  return { compressDebugSections: style === 'none' ? undefined : style === 'zlib' ? 'zlib-gabi' : style };
});

export const uf2Family = derive((value) => {
  if (/^[a-z]/i.test(value)) return { uf2Family: familyNamed(value) };
  const id = integer(value, 'invalid UF2 family');
  if (value === '' || id > 0xffff_ffffn)
    refuseValue('invalid UF2 family', value, 'an id has 32 bits, as 0xe48bff56 does');
  return { uf2Family: Number(id) };
});

export const maxImageGap = derive((value) => {
  if (value === 'unlimited') return { maxImageGap: Number.POSITIVE_INFINITY };
  const parts = /^(0x[\da-f]+|\d+)([kmg]?)$/i.exec(value);
  if (!parts) refuseValue('invalid image gap', value, "write a size such as 4096, 64K, 16M or 1G, or `unlimited'");
  return { maxImageGap: Number(parts[1]) * 1024 ** ['', 'k', 'm', 'g'].indexOf(parts[2].toLowerCase()) };
});

export const report: Action = ({ options }, path) => {
  if (!/\.(html|json)$/i.test(path)) refuseValue('unknown kind of report', path, 'end the name in .html or .json');
  options.reports.push(path);
};

export const stackCalls: Action = ({ options }, value) => {
  const [, caller, list] =
    /^(.+?)=(.*)$/.exec(value) ?? refuseValue('invalid --stack-calls', value, 'write it as CALLER=TARGET,TARGET');
  options.stackCalls.push({ caller, callees: list.split(',').filter(Boolean) });
};

export const stackFrame: Action = ({ options }, value) => {
  const [, name, size] =
    /^(.+)=(0x[\da-f]{1,8}|\d{1,10})$/i.exec(value) ??
    refuseValue('invalid --stack-frame', value, 'write it as NAME=BYTES, in decimal or with 0x');
  options.stackFrames.push({ name, bytes: Number(size) });
};

export const plugin: Action = ({ options, diagnostics }, path) => {
  if (options.plugin?.path === path) diagnostics.info('ignored-option', `${path}: duplicated plugin`);
  else options.plugin = { path, options: [] };
};

export const pluginOption: Action = ({ options }, value) => {
  if (!options.plugin) fail('unbalanced-options', 'bad -plugin-opt option', { notes: ['-plugin must come first'] });
  options.plugin.options.push(value);
};

export const soname: Action = ({ options, diagnostics }, value) => {
  if (value) options.dynamic.soname = value;
  else diagnostics.warn('ignored-option', 'SONAME must not be empty string; ignored');
};

/** Sets bits of `DT_FLAGS_1` and `DT_FLAGS`. */
export const dynamicFlags =
  (flags1: number, flags = 0): Action =>
  ({ options: { dynamic } }) => {
    dynamic.flags1 |= flags1;
    dynamic.flags |= flags;
  };

/** What can only be decided when the whole command line has been read. */
export function finishScan(scan: Scan): void {
  const { options, diagnostics } = scan;
  if (isInLib(options)) options.steps.push({ kind: 'end-lib' });
  for (; scan.openGroups > 0; scan.openGroups--) {
    diagnostics.warn('unbalanced-options', 'missing --end-group; added as last command line option');
    options.steps.push({ kind: 'end-group' });
  }
  for (const path of scan.lastSearchDirs) options.steps.push({ kind: 'search-dir', path });
  if (scan.warnUnresolved && options.kind !== 'relocatable') {
    if (options.unresolvedInObjects !== 'ignore') options.unresolvedInObjects = 'warn';
    if (options.unresolvedInSharedLibraries !== 'ignore') options.unresolvedInSharedLibraries = 'warn';
  }
  if (options.kind !== 'shared' && (options.dynamic.filter !== undefined || options.dynamic.auxiliary.length > 0)) {
    fail(
      'conflicting-options',
      `${options.dynamic.filter === undefined ? '-f' : '-F'} may not be used without -shared`,
    );
  }
  if (options.noSectionHeaders) {
    if (options.kind === 'relocatable')
      fail('conflicting-options', '-r and -z nosectionheader may not be used together');
    Object.assign(options, { strip: 'all', retainSymbolsFile: undefined, emitRelocations: false });
  }
  if (options.kind === 'relocatable') {
    if (options.images.length + options.checksums.length > 0)
      fail(
        'conflicting-options',
        `-r and --${options.images.length > 0 ? 'image' : 'checksum'} may not be used together`,
      );
    options.checkSections ??= false;
    // A later link needs the global symbols, so here `-s` strips only the rest.
    if (options.strip === 'all') {
      options.strip = 'debug';
      if (options.discardLocals === 'default') options.discardLocals = 'all';
    }
  }
  if (options.buildId !== undefined && !/^(?:sha1$|md5$|uuid$|0x)/.test(options.buildId)) {
    diagnostics.warn('ignored-option', 'unrecognized --build-id style ignored', {
      notes: [
        `${/^(?:fast|tree)$/.test(options.buildId) ? "that is a style of lld's; " : ''}the styles are sha1, md5, uuid, 0xHEX and none`,
      ],
    });
    options.buildId = undefined;
  }
  if (options.map !== undefined && options.map !== '-') options.map = mapPath(options.map, scan);
}

/** A `%` stands for the output's path, and a folder gets a map that is named after the output. */
function mapPath(written: string, { options, host, diagnostics }: Scan): string | undefined {
  const output = options.output ?? 'a.out';
  if (written === '') {
    diagnostics.warn('ignored-option', 'no file/directory name provided for map output; ignored');
    return undefined;
  }
  const mark = written.indexOf('%');
  if (mark >= 0) return written.slice(0, mark) + output + (written.slice(mark + 1) || '.map');
  if (!host.isFolder(written)) return written;
  const isEnded = baseName(written, host.paths) === '';
  return `${written}${isEnded ? '' : '/'}${baseName(output, host.paths)}.map`;
}
