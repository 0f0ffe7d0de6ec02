int half(int x);

int average(int a, int b) { return half(a + b); }
