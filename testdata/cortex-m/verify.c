/* A main() that checks the flash that it runs from, as a boot loader would. The addresses come from verify.ld. */
#include <inttypes.h>
#include <stdio.h>

#include "console.h"

extern const uint8_t image_start[];
extern const uint32_t image_checksum;

char line[64] = "The first value of a variable is in the image too.";

/* zlib's CRC-32, a bit at a time. Flash starts at address 0, so `at` is a number: a pointer would be null. */
static uint32_t crc32(uintptr_t at, uintptr_t end) {
  uint32_t crc = ~0u;
  while (at < end) {
    crc ^= *(const volatile uint8_t *)at++;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

int main(void) {
  uint32_t found = crc32((uintptr_t)image_start, (uintptr_t)&image_checksum);
  int damaged = found != image_checksum;
  snprintf(line, sizeof line, "checksum %08" PRIx32 ": %s\n", found, damaged ? "the image is damaged" : "good");
  print(line);
  return damaged;
}
