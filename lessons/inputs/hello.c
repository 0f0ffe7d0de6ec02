/* One of each: code, a constant, a variable with a value, and one without. */
const char greeting[] = "Hello, linker";
int speed = 115200;
char line[64];

int main(void) {
  for (int i = 0; greeting[i]; i++) line[i] = greeting[i];
  return speed;
}
