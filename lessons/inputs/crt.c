/* The script has to define these. */
extern void (*__init_array_start[])(void), (*__init_array_end[])(void);
void uart_write(const char *text);

void reset(void) {
  for (void (**each)(void) = __init_array_start; each < __init_array_end; each++) (*each)();
  for (;;) uart_write(".");
}
