// What a resident linker and its clients do only after some seconds.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { PATIENCE } from '../../src/cli/resident/protocol';
import { expectLink, isRunning, linked, pause, Sandbox, started, until } from '../support/resident';

test('it leaves when it is idle, and not during a link', async () => {
  const box = new Sandbox({ env: { TSLD_RESIDENT_IDLE: '1' } });
  const link = await box.startSlow('shell');
  const processes = [box.dispatcher, link.worker];
  await pause(2000);
  box.release();
  expect(await link.ended).toMatchObject(linked('node', 'slow.o'));
  await until(() => !processes.some(isRunning));
  expect(fs.readdirSync(box.temporary)).toEqual([]);
});

describe.each(['shell', 'node'])('a link through %s', (client) => {
  test('goes on for as long as it needs', async () => {
    const box = started();
    const link = await box.startSlow(client);
    await pause((PATIENCE + 2) * 1000);
    box.release();
    expect(await link.ended).toMatchObject(linked(client, 'slow.o'));
  });

  test('is done in the ordinary way if the linker is stopped by a signal', async () => {
    const box = started();
    const link = await box.startSlow(client);
    process.kill(-box.dispatcher, 'SIGSTOP');
    expect(await link.ended).toMatchObject(linked('ordinary', 'slow.o'));
    const processes = [box.dispatcher, link.worker];
    expect(box.shell('$LD --stop-resident')).toMatchObject({ status: 0, stderr: '' });
    await until(() => !processes.some(isRunning));
    expect(fs.readdirSync(box.temporary)).toEqual([]);
  });

  test('goes on if the worker alone is stopped', async () => {
    const box = started();
    const link = await box.startSlow(client);
    process.kill(link.worker, 'SIGSTOP');
    box.release();
    expect(await link.ended).toMatchObject(linked(client, 'slow.o'));
  });
});

test('a line is freed if its client was killed before it rang', async () => {
  const box = started();
  const request = join(box.allHomes[0], '0.request');
  await until(() => !fs.existsSync(request));
  fs.writeFileSync(request, '');
  expectLink(box, 'shell');
  await until(() => !fs.existsSync(request));
});

test('it leaves if its folder is removed', async () => {
  const box = started();
  const processes = [box.dispatcher, ...box.workers];
  fs.rmSync(box.homes, { recursive: true });
  await until(() => !processes.some(isRunning));
});
