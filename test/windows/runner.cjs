// The half of wine.ts that runs on Windows.

const { spawnSync } = require('node:child_process');
const { readFileSync, writeFileSync } = require('node:fs');

const [order, answer] = process.argv.slice(2);
const { cwd, commands } = JSON.parse(readFileSync(order, 'utf8'));
const options = { cwd, encoding: 'utf8', timeout: 120_000 };

const results = commands.map((command) => {
  const { status, stdout, stderr, error } = Array.isArray(command)
    ? spawnSync(command[0], command.slice(1), options)
    : spawnSync(command, { ...options, shell: true });
  return { status, stdout, stderr: error?.message ?? stderr };
});
writeFileSync(answer, JSON.stringify(results));
