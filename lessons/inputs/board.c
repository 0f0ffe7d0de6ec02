struct command {
  const char *name;
  int (*run)(void);
};
extern struct command __u_boot_cmd_start[], __u_boot_cmd_end[];

int boot_delay = 3;
char console_buffer[256];

static int boot(void) { return boot_delay; }
static int help(void) { return console_buffer[0]; }
static int version(void) { return 1; }

/* No file lists the commands. Each adds its own entry to one section. */
#define COMMAND(name) __attribute__((section(".u_boot_cmd"))) struct command name##_command = {#name, name}
COMMAND(boot);
COMMAND(help);
COMMAND(version);

void board_init(void) {
  for (struct command *c = __u_boot_cmd_start; c < __u_boot_cmd_end; c++) c->run();
}
