// Drafts and finished lessons, in the browser's storage. Every tab of the playground shares it, so
// each change is made to what is stored at that moment, and touches one lesson alone.

import { textFiles } from './address';
import type { Draft, TextFile } from './workspace';

const STORAGE_KEY = 'tsld-playground';

/** Most drafts have this one script, and no other. */
const SCRIPT = 'link.ld';

/** `scripts` is there if the draft has any other, and then lists them all. */
interface SavedDraft {
  command: string;
  script: string;
  scripts?: TextFile[];
}

interface Saved {
  version: 1;
  drafts: Record<string, SavedDraft | undefined>;
  solved: string[];
}

const nothing = (): Saved => ({ version: 1, drafts: {}, solved: [] });

function parse(text: string | null): Partial<Saved> | null {
  try {
    return JSON.parse(text ?? 'null');
  } catch {
    return null;
  }
}

export class SavedWork {
  private latest = nothing();
  /** Storage is switched off or full, or holds the work of a later release. The work then lasts as long as the page. */
  private detached = false;

  get solved(): string[] {
    return this.read().solved;
  }

  draftOf(lesson: string): Draft | undefined {
    const { command, script, scripts } = this.read().drafts[lesson] ?? {};
    if (typeof command !== 'string') return undefined;
    try {
      return { command, scripts: textFiles(scripts ?? [{ name: SCRIPT, text: script }], 'scripts') };
    } catch {
      return undefined;
    }
  }

  keepDraft(lesson: string, { command, scripts }: Draft): void {
    const script = scripts.find(({ name }) => name === SCRIPT)?.text;
    const isPlain = script !== undefined && scripts.length === 1;
    this.read().drafts[lesson] = { command, script: script ?? '', scripts: isPlain ? undefined : scripts };
    this.write();
  }

  keepSolved(lesson: string): void {
    const { solved } = this.read();
    if (solved.includes(lesson)) return;
    solved.push(lesson);
    this.write();
  }

  private read(): Saved {
    if (this.detached) return this.latest;
    try {
      const stored = parse(localStorage.getItem(STORAGE_KEY));
      const { version, drafts, solved } = stored ?? {};
      if (version === 1)
        this.latest = { ...stored, version, drafts: { ...drafts }, solved: Array.isArray(solved) ? solved : [] };
      else if (Number(version) > 1) this.detached = true;
    } catch {
      this.detached = true;
    }
    return this.latest;
  }

  private write(): void {
    try {
      if (!this.detached) localStorage.setItem(STORAGE_KEY, JSON.stringify(this.latest));
    } catch {
      this.detached = true;
    }
  }
}
