extern char stack_top[];
#define UART (*(volatile char *)0x40004000)

void print(const char *text) {
  while (*text) UART = *text++;
}

void blink(void) { print("*"); }

void echo(void) {
  char line[200];
  for (int i = 0; i < 199; i++) line[i] = UART;
  line[199] = 0;
  print(line);
}

void (*const commands[])(void) = {blink, echo};

void dispatch(int key) {
  commands[key & 1]();
  print("\n");
}

void reset(void) {
  for (;;) dispatch(UART);
}

void on_tick(void) {
  char time[] = "00:00:00";
  time[7] += UART;
  print(time);
}

__attribute__((section(".vectors"))) void *const vectors[] = {stack_top, reset, [15] = on_tick};
