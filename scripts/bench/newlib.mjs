// A small C program for a Cortex-M4, linked against Debian's newlib by the command line that gcc gives.

import { spawnSync } from 'node:child_process';

const CPU = ['-mcpu=cortex-m4', '-mthumb', '-mfloat-abi=hard'];

const PROGRAM = `#include <math.h>
#include <stdio.h>
#include <stdlib.h>
static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
int main(int count, char **words) {
  int *readings = calloc(count, sizeof *readings);
  for (int i = 0; i < count; i++) readings[i] = atoi(words[i]);
  qsort(readings, count, sizeof *readings, ascending);
  return printf("%.2f\\n", sqrt(readings[count / 2])) < 0;
}`;

export function newlibProgram(shop, flags) {
  const object = shop.compile('main.c', PROGRAM, [...CPU, '-O2', '-g', '-ffunction-sections', '-fdata-sections']);
  // With -###, gcc prints its commands and runs none.
  const { stderr } = spawnSync('arm-none-eabi-gcc', ['-###', ...CPU, ...flags, object, '-lm'], {
    cwd: shop.folder,
    encoding: 'utf8',
  });
  const command = stderr.split('\n').find((line) => /^ \S*collect2"? /.test(line));
  if (command === undefined) throw new Error(`gcc gave no link command:\n${stderr}`);
  const [, ...args] = command.match(/"[^"]*"|\S+/g).map((word) => word.replace(/^"|"$/g, ''));
  return shop.link(args);
}
