// For the tests of the report's page: a firmware worth asking about, and the two ways to work a page.

import { mustRun } from './system';

const CPU = ['-mcpu=cortex-m3', '-mthumb'];
const library = (name) => mustRun('arm-none-eabi-gcc', [...CPU, `-print-file-name=${name}`]).trim();
const LIBRARIES = ['libstdc++.a', 'libc.a', 'libnosys.a', 'libgcc.a'].map(library);

/** One `new`, a call of `free` that comes before it, a function in RAM, a long name, and a stack that the script reserves. */
export const CPP_FIRMWARE = {
  target: 'arm',
  ccFlags: [...CPU, '-g', '-Os', '-ffunction-sections', '-fdata-sections'],
  files: {
    'start.c': `extern char stack_top[]; int main(void); void *__dso_handle; void _fini(void) {}
      void reset(void) { main(); }
      __attribute__((section(".vectors"))) void *const vectors[] = { stack_top, reset };`,
    'app/main.cc': `#include <cstdlib>
      int *make_sensor(int); void *volatile spare; int gains[64] = { 1 };
      template <class> struct Filtered; template <class> struct Calibrated; struct TemperatureAndHumidityMeasurement;
      template <class T, class U = T> struct Ring { __attribute__((noinline)) static int take(T *, U *) { return gains[3]++; } };
      __attribute__((section(".ramfunc"), noinline)) int erase() { return gains[1]; }
      int main() {
        free(spare);
        return *make_sensor(erase()) + Ring<Calibrated<Filtered<TemperatureAndHumidityMeasurement>>>::take(0, 0);
      }`,
    'drivers/sensor.cc': `int samples[256];
      int unused_sensor(int channel) { return samples[channel]; }

      int *make_sensor(int channel) { return new int(samples[channel]++); }`,
  },
  script: `ENTRY(reset)
MEMORY { FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 128K  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 64K }
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.extab*) } >FLASH
  .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } >FLASH
  .init_array : { KEEP(*(.init_array*)) } >FLASH
  .data : { *(.ramfunc) *(.data*) } >RAM AT>FLASH
  .bss : { *(.bss*) . = ALIGN(8); } >RAM
  .stack (NOLOAD) : { . += 2K; stack_top = .; } >RAM
  end = .;
}`,
  args: ['--gc-sections', 'start.o', 'app/main.o', 'drivers/sensor.o', '-(', ...LIBRARIES, '-)'],
};

/** Undefined if something has the focus, and a part of it can be seen. */
export const focusProblem = (page) =>
  page.evaluate(() => {
    const focused = document.activeElement;
    if (focused === document.body) return 'nothing has the focus';
    const { left, top, width, height } = focused.getBoundingClientRect();
    const seen = document.elementFromPoint(left + width / 2, top + Math.min(height / 2, 10));
    return focused.contains(seen) ? undefined : `${focused.textContent} is under ${seen?.outerHTML.slice(0, 80)}`;
  });

/** Goes there as a reader must: by the Tab key, in whichever direction it lies. */
async function tabTo(target) {
  const page = target.page();
  const element = await target.elementHandle();
  const keyToPress = (wanted) => {
    const focused = document.activeElement;
    if (wanted === focused) return undefined;
    return focused.compareDocumentPosition(wanted) & Node.DOCUMENT_POSITION_FOLLOWING ? 'Tab' : 'Shift+Tab';
  };
  for (let presses = 0; presses < 100; presses++) {
    const key = await element.evaluate(keyToPress);
    if (key === undefined) return;
    await page.keyboard.press(key);
  }
  throw new Error(`100 presses of Tab do not lead to ${target}`);
}

export const HANDS = [
  {
    name: 'mouse',
    choose: (target) => target.click(),
    chooseRegion: (page, name) => page.getByLabel('Region').selectOption(name),
    async search(page, text) {
      await page.getByRole('searchbox').click({ clickCount: 3 });
      await page.keyboard.insertText(text);
    },
  },
  {
    name: 'keyboard',
    async choose(target) {
      await tabTo(target);
      expect(await focusProblem(target.page())).toBeUndefined();
      await target.page().keyboard.press('Enter');
      expect(await focusProblem(target.page())).toBeUndefined();
    },
    async chooseRegion(page, name) {
      await tabTo(page.getByLabel('Region'));
      await page.keyboard.type(name);
    },
    async search(page, text) {
      await page.keyboard.press('/');
      await page.keyboard.press('Control+A');
      await page.keyboard.type(text);
    },
  },
];
