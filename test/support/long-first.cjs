// With no times from an earlier run, jest starts the largest files first. These are small and take longest, and at the
// end of a run they would leave the other cores idle.

const { default: Sequencer } = require('@jest/test-sequencer');

const isLong = ({ path }) => /\/(playground|random-links|installing|default-script)\.test\.ts$/.test(path);

module.exports = class extends Sequencer {
  async sort(tests) {
    const sorted = await super.sort(tests);
    return [...sorted.filter(isLong), ...sorted.filter((test) => !isLong(test))];
  }
};
