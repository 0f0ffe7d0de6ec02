int average(int a, int b);

int main(void) { return average(20, 22); }
