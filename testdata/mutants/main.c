/* Checks all that start-up owes a program, and tells QEMU the first thing that is wrong. RAM starts full of 0xa5. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define JUNK 0xa5a5a5a5u
#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CHECK(what, holds) do { if (!(holds)) finish(what "\n"); } while (0)

struct command { const char *name; int (*run)(void); };
extern const struct command __commands_start[], __commands_end[];
extern volatile uint32_t baud, errors, gains[4], samples[8], boot_count[4], trace, constructed, ticks, received;
extern volatile uint8_t mode, flags[3];
int scale(int value), objects_work(void);
float filter(float value);
uint32_t checksum(uint32_t a, uint32_t b);

static volatile uint32_t seed = 0x12345678, zeroes[16];
static volatile uint64_t nanoseconds = 7000000000ull;

static int help(void) { return 100; }
__attribute__((section(".commands.help"), used)) static const struct command help_command = { "help", help };

static void semihost(int operation, const void *argument) {
  register int r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static void finish(const char *verdict) {
  semihost(4, verdict);
  semihost(0x18, (void *)0x20026);
}

static void check_memory(void) {
  CHECK("data", seed == 0x12345678 && baud == 115200 && mode == 3);
  CHECK("data", ++seed && seed-- == 0x12345679);
  CHECK("fast data", gains[0] == 11 && gains[3] == 44);
  for (int i = 0; i < 16; i++) CHECK("zeroes", zeroes[i] == 0);
  CHECK("zeroes", errors == 0 && flags[0] == 0 && flags[2] == 0);
  for (int i = 0; i < 8; i++) CHECK("fast zeroes", samples[i] == 0);
  for (int i = 0; i < 4; i++) CHECK("noinit", boot_count[i] == JUNK);
  CHECK("RAM function", scale(5) == 16);
  CHECK("constructors", trace == 0x123 && constructed == 1);
  CHECK("C++", objects_work());
}

static void check_commands(void) {
  int sum = 0;
  CHECK("table", __commands_end - __commands_start == 3);
  for (const struct command *c = __commands_start; c < __commands_end; c++) sum += c->run() + strlen(c->name);
  CHECK("table", sum == 123 + 13);
}

static void check_handlers(void) {
  CHECK("zeroes", ticks == 0 && received == 0);
  REGISTER(0xe000ed04) = 1 << 26; /* Pends SysTick. */
  REGISTER(0xe000e100) = 1 << 2;  /* Enables interrupt 2, */
  REGISTER(0xe000e200) = 1 << 2;  /* and pends it. */
  __asm__ volatile("dsb; isb" ::: "memory");
  CHECK("handlers", ticks == 1 && received == 1);
}

__attribute__((noinline)) static void use_stack(void) {
  volatile uint8_t frame[700];
  for (unsigned i = 0; i < sizeof frame; i++) frame[i] = i;
  check_handlers();
  for (unsigned i = 0; i < sizeof frame; i++) CHECK("stack", frame[i] == (uint8_t)i);
}

/* Takes the whole heap, and holds it while the stack is at its deepest. */
static void use_heap_and_stack(void) {
  struct block { struct block *next; uint8_t bytes[60]; } *last = 0, *block;
  int count = 0;
  for (; (block = malloc(sizeof *block)); last = block, count++) {
    memset(block->bytes, 0x3c, sizeof block->bytes);
    block->next = last;
  }
  CHECK("heap", count >= 4);
  use_stack();
  for (block = last; block; block = block->next, count--)
    for (unsigned i = 0; i < sizeof block->bytes; i++) CHECK("heap", block->bytes[i] == 0x3c);
  CHECK("heap", count == 0);
}

int main(void) {
  check_memory();
  check_commands();
  CHECK("arithmetic", nanoseconds / baud == 60763 && filter(mode) == 4.5f && checksum(baud, mode) == 38400);
  use_heap_and_stack();
  check_memory();
  finish("ok\n");
  for (;;) {}
}
