/* Start-up code for a Cortex-M0. The script has to define these. */
extern int _data_load[], _data_start[], _data_end[], _bss_start[], _bss_end[], _stack_top[];
void main(void), power_off(void);

void reset(void) {
  for (int *from = _data_load, *to = _data_start; to < _data_end;) *to++ = *from++;
  for (int *to = _bss_start; to < _bss_end;) *to++ = 0;
  main();
  power_off();
}

void on_fault(void) {
  for (;;) {}
}

/* At reset, the processor reads its stack pointer and its first address from the start of flash. */
__attribute__((section(".vectors"))) void *const vectors[] = {_stack_top, reset, on_fault, on_fault};
