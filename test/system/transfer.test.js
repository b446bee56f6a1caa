import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CAN_MOUNT, mountBind, mountTmpfs } from '../support/mounts.js';
import { createSandbox } from '../support/sandbox.js';

const mountSmall = (folder, size = '1m') => mountTmpfs(folder, size);

describe.runIf(CAN_MOUNT)('with real mounts', () => {
  test('a move onto a disk that fills up leaves each file whole in exactly one place', () => {
    const tree = Object.fromEntries(
      Array.from({ length: 300 }, (_, index) => [`d/f${index}`, randomBytes(3000).toString('hex')]),
    );
    tree['d/large'] = 'x'.repeat(2e6);
    const box = createSandbox(tree);
    mountSmall(box.path('small'));
    const { status, stderr } = box.run(['mv', 'd', 'small', '--mode', 'unlink']);
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('No space left') });
    const [left, arrived] = [Object.entries(box.tree('d')), Object.entries(box.tree('small/d'))];
    expect(arrived.length).toBeGreaterThan(50);
    expect(left.length + arrived.length).toBe(301);
    expect(Object.fromEntries([...left, ...arrived].map(([name, text]) => [`d/${name}`, text]))).toEqual(
      tree,
    );
  });

  test('a large file that fills the disk stays, with the old target, and leaves no part', () => {
    const box = createSandbox({ large: Buffer.alloc(400e6, 'x') });
    mountSmall(box.path('small'), '380m');
    box.write({ 'small/large': 'old' });
    expect(box.run(['mv', 'large', 'small', '--on-conflict', 'overwrite']).stderr).toContain('No space left');
    expect([box.tree('small'), statSync(box.path('large')).size]).toEqual([{ large: 'old' }, 400e6]);
  });

  test('a move leaves a file system that is mounted inside its source', () => {
    const box = createSandbox({ 'd/a': 'a' });
    for (const folder of ['d/mounted', 'small']) mountSmall(box.path(folder));
    box.write({ 'd/mounted/b': 'b' });
    expect(box.run(['mv', 'd', 'small']).stderr).toContain('Another file system is mounted here');
    expect(box.tree()).toEqual({ 'small/d/a': 'a', 'd/mounted/b': 'b' });
  });

  test('a folder does not go into itself, nor a file onto itself, through a bind mount', () => {
    const box = createSandbox({ 'd/a': 'a', 'bound/': '' });
    mountBind(box.path('d'), box.path('bound'));
    for (const source of ['d', 'd/a', 'd/.'])
      expect(box.run(['mv', source, 'bound', '--on-conflict', 'overwrite']).status).toBe(1);
    expect(box.tree('d')).toEqual({ a: 'a' });
  });
});
