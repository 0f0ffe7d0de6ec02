void log_line(const char *text);

/* With -fcommon, a common symbol. */
char buffer[16];

/* A default, for boards that have no timer. */
__attribute__((weak)) void on_tick(void) {}

int main(void) {
  on_tick();
  log_line(buffer);
  return 0;
}
