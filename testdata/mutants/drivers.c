/* One of each thing that a script has to place. */
#include <stdint.h>

volatile uint32_t baud = 115200;
volatile uint8_t mode = 3;
volatile uint32_t errors;
volatile uint8_t flags[3];
__attribute__((section(".fastdata"))) volatile uint32_t gains[4] = { 11, 22, 33, 44 };
__attribute__((section(".bss.fast"))) volatile uint32_t samples[8];
__attribute__((section(".noinit"))) volatile uint32_t boot_count[4];

/* Five bytes, so that what follows is aligned only if the script sees to it. */
__attribute__((section(".version"), used, aligned(4))) static const char version[5] = "1.02";

__attribute__((section(".ramfunc"), noinline)) int scale(int value) { return 3 * value + 1; }
float filter(float value) { return value * 1.5f; }
uint32_t checksum(uint32_t a, uint32_t b) { return a / b; }

/* Each step appends its digit. The second is in objects.cc, which is linked later. */
volatile uint32_t trace, constructed;
static void first(void) { trace = trace << 4 | 1; }
__attribute__((section(".preinit_array"), used)) static void (*const first_entry)(void) = first;
__attribute__((constructor(300))) static void third(void) { trace = trace << 4 | 3; }
__attribute__((constructor)) static void last(void) { constructed += trace == 0x123; }

struct command { const char *name; int (*run)(void); };
static int reset(void) { return 20; }
static int send(void) { return 3; }
__attribute__((section(".commands.reset"), used)) static const struct command reset_command = { "reset", reset };
__attribute__((section(".commands"), used)) static const struct command send_command = { "send", send };
