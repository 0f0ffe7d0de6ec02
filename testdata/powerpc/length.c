int calls;

int length(const char *text) {
  int count = 0;
  while (text[count]) count++;
  calls++;
  return count;
}
