/* The script has to define these. */
extern char _data_load[], _data_start[], _data_end[];
int main(void);

void reset(void) {
  for (char *from = _data_load, *to = _data_start; to < _data_end;) *to++ = *from++;
  main();
}
