// What a lesson is, once its file has been read and its inputs fetched. docs/lessons.md describes the file.
//
// A lesson is data. Its goals ask about the result of the link and never about the script's text, so any script that
// does the job passes. Its solution and its wrong answers are there to test the goals.

import type { Draft, InputFile } from '../workspace';
import type { Check } from './checks';

export interface Goal {
  text: string;
  checks: Check[];
  /** Otherwise a link with an error does not meet it. */
  linkMayFail: boolean;
}

export interface WrongAnswer {
  why: string;
  draft: Draft;
  /** The goals that it misses, counted from 1. It meets the others. */
  misses: number[];
}

export interface Lesson {
  title: string;
  /** Paragraphs, with code in `backticks`. */
  text: string[];
  files: InputFile[];
  /** The folder that the link runs in, if the names of its files are absolute. */
  folder?: string;
  start: Draft;
  /** The id of the pane to open with. */
  pane?: string;
  /** Each is shown at the statements that start with its key. */
  remarks: [start: string, remark: string][];
  goals: Goal[];
  hint?: string;
  solution?: Draft;
  wrong: WrongAnswer[];
  /** The path of the lesson that follows, from this one's folder. */
  next?: string;
}
