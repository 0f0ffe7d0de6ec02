#!/bin/sh
# Rebuilds the objects in this folder. They are kept beside their sources so that linking them needs no compiler.
set -eu
cd "$(dirname "$0")"
common='-g -ffreestanding -ffunction-sections -fdata-sections'

cd cortex-m
arm-none-eabi-gcc $common -ffile-prefix-map="$PWD"=. -Os -mcpu=cortex-m3 -mthumb -c start.c main.c console.c

cd ../powerpc
powerpc-linux-gnu-as --noexecstack start.s -o start.o
powerpc-linux-gnu-gcc $common -ffile-prefix-map="$PWD"=. -O1 -fno-pic -msdata=sysv -c main.cc length.c
rm -f liblength.a
powerpc-linux-gnu-ar rcsD liblength.a length.o
rm length.o
