/* scale.c has the first two. The program that loads the library has the third. */
extern int total;
int scale(int x);
void report(int sum);

int add(int x) {
  total += scale(x);
  report(total);
  return 0;
}
