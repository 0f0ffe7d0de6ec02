#!/bin/sh
# Rebuilds the playground's objects. They are kept beside their sources so that the playground needs no compiler.
set -eu
cd "$(dirname "$0")"
common='-Os -ffreestanding -fno-ident -fno-asynchronous-unwind-tables -c'
cortex="arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb $common"

archive() {
  rm -f "$1"
  arm-none-eabi-ar rcsD "$@"
  shift
  rm "$@"
}

$cortex hello.c app.c average.c half.c cube.c mailbox.c startup.c
$cortex -ffunction-sections -fdata-sections blink.c
archive libmath.a half.o average.o cube.o
$cortex -fcommon clock.c log.c delay.c serial.c timer.c factory.c
archive liblog.a log.o delay.o
archive libboard.a serial.o timer.o factory.o
$cortex crt.c uart.c
$cortex -fno-exceptions console.cpp power.cpp
$cortex -fno-inline -g1 -fdebug-prefix-map="$PWD"=. shell.c
arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb $common -ffunction-sections -fdata-sections wake.c shop.c
arm-none-eabi-as -march=armv4 --fix-v4bx far.s -o far.o

powerpc-linux-gnu-as count.s -o count.o
powerpc-linux-gnu-as --noexecstack start.s -o start.o
powerpc-linux-gnu-gcc $common -O1 -fPIC -mrelocatable-lib board.c

riscv64-linux-gnu-gcc -march=rv32imc -mabi=ilp32 -fno-pie -Wa,--noexecstack $common entry.s tally.c font.c glyph.c

x86_64-linux-gnu-gcc -fPIC $common add.c scale.c
