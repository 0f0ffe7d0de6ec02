void print(const char *text);
void stop(int status);
