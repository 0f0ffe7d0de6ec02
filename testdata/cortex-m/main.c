#include "console.h"

char greeting[] = "Hello from a Cortex-M3\n"; /* in .data */
int greetings;                                /* in .bss */

/* Nothing calls this, so --gc-sections leaves it out. */
void farewell(void) { print("Goodbye\n"); }

int main(void) {
  print(greeting);
  return greetings++;
}
