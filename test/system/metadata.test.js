import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, statfsSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fileCalls } from '../../services/system/native/file-calls.ts';
import { CAN_MOUNT, mount, mountImage, mountTmpfs } from '../support/mounts.js';
import { createSandbox } from '../support/sandbox.js';
import { manyFiles } from '../support/transfer.js';
import { makeVault } from '../support/vault.js';

const WITHOUT_ADDON = { env: { PURSER_NATIVE: '0' } };
const shell = (box, script, folder = '.') =>
  execFileSync('sh', ['-ec', script], { cwd: box.path(folder), encoding: 'utf8' });
const modeOf = (box, name) => (statSync(box.path(name)).mode & 0o7777).toString(8);
const linesOf = ({ stderr }) => stderr.split('\n').filter(Boolean);

/** As other programs see it. */
const describeTree = (box, folder) =>
  shell(
    box,
    `find d | sort | while read -r f; do stat -c '%n %a %u %g %y' "$f"; getfattr -h -d -m - -e hex "$f"; done`,
    folder,
  );

function setUpSource(options) {
  const files = {
    'd/secret': 's',
    'd/denied': 'd',
    'd/program': 'p',
    'd/large': randomBytes(2e6),
    'd/shared/in': 'i',
  };
  const box = createSandbox({ ...manyFiles('d/plain', 40), ...files, 'd/link': { link: 'secret' } }, options);
  shell(
    box,
    `setfacl --set u::rw,u:1234:rw,g::-,o::- d/secret d/large d/plain/f7
    setfacl --set u::rw,u:1234:-,g::r,o::r d/denied
    setfacl --set u::rwx,u:1234:rwx,g::-,o::-,d:u::rwx,d:u:1234:rx,d:g::-,d:o::- d/shared
    setfattr -n user.note -v hello d/large d/shared d/plain/f8
    setfattr -n user.empty d/program
    setfattr -h -n trusted.note -v link d/link
    chmod 444 d/plain/f8
    setcap cap_net_raw+ep d/program
    find d -exec touch -h -d '2001-02-03 04:05:06.123456789' {} +`,
  );
  return box;
}

describe.runIf(CAN_MOUNT && fileCalls())('with the addon', () => {
  test.each([[[]], [['--verify']]])(
    'a move keeps all metadata, and takes none from the target %j',
    (flags) => {
      const box = setUpSource();
      mountImage('xfs', box.path('far'));
      shell(box, 'setfacl -d -m u:4321:rwx far');
      const before = describeTree(box);
      expect(box.run(['mv', 'd', 'far', ...flags])).toMatchObject({ status: 0, stderr: '' });
      expect(
        describeTree(box, 'far')
          .replace(/^trusted\.SGI.*\n/gm, '')
          .split('\n')
          .sort(),
      ).toEqual(before.split('\n').sort());
    },
  );

  test('a user who may not set a capability is told, and keeps the rest', () => {
    const box = setUpSource({ unprivileged: true });
    expect(linesOf(box.run(['cp', 'd', 'e']))).toEqual([
      expect.stringMatching(/could not be kept.*d\/program/),
    ]);
    expect(shell(box, 'getfattr --only-values -n user.note e/plain/f8; getfacl -cn e/secret')).toMatch(
      /^hello.*user:1234:rw-\ngroup::---/s,
    );
  });

  test.each(['ramfs/', 'v.cdb/', 'new.zip/', 'new.tar/'])(
    '%s cannot hold them, which is said once',
    async (target) => {
      const box = setUpSource();
      mount(box.path('ramfs'), '-t', 'ramfs', 'ramfs');
      await makeVault(box.path('v.cdb'));
      const result = box.run(['cp', 'd', target]);
      expect([result.status, linesOf(result)]).toEqual([0, [expect.stringContaining('could not be kept')]]);
      box.run(['cp', `${target}d`, 'back']);
      const names = ['secret', 'large', 'plain/f7', 'denied', 'shared', 'plain/f1'];
      expect(names.map((name) => modeOf(box, `back/${name}`))).toEqual([
        '600',
        '600',
        '600',
        '600',
        '700',
        '644',
      ]);
    },
  );

  test('a copy on XFS shares its blocks', () => {
    const box = createSandbox();
    mountImage('xfs', box.path('xfs'));
    const small = Array.from({ length: 100 }, (_, index) => [`xfs/d/${index}`, randomBytes(2e5)]);
    box.write({ 'xfs/d/large': randomBytes(4e7), ...Object.fromEntries(small) });
    const free = () => shell(box, 'sync -f xfs') || statfsSync(box.path('xfs')).bfree * 4096;
    const before = free();
    expect(box.run(['cp', 'xfs/d', 'xfs/e', '--verify']).status).toBe(0);
    expect(before - free()).toBeLessThan(5e6);
    expect(readFileSync(box.path('xfs/e/large')).equals(readFileSync(box.path('xfs/d/large')))).toBe(true);
  });
});

describe.runIf(CAN_MOUNT)('without the addon', () => {
  test('a copy of what has an ACL is private, and a move says what it could not take', () => {
    const box = setUpSource();
    mountTmpfs(box.path('far'));
    const result = box.run(['mv', 'd', 'far'], WITHOUT_ADDON);
    expect(result.status).toBe(0);
    expect(linesOf(result).sort()).toEqual([
      expect.stringContaining('were not moved'),
      expect.stringContaining('owner only'),
    ]);
    const names = ['secret', 'large', 'plain/f7', 'denied', 'shared', 'plain/f1'];
    expect(names.map((name) => modeOf(box, `far/d/${name}`))).toEqual([
      '600',
      '600',
      '600',
      '600',
      '700',
      '644',
    ]);
  });

  test('it says so if it cannot look for ACLs, or the target hands one down', () => {
    const box = createSandbox({ a: 'a', 'shared/': '' });
    expect(box.run(['cp', 'a', 'b'], WITHOUT_ADDON).stderr).toBe('');
    expect(box.run(['cp', 'a', 'c'], { env: { PURSER_NATIVE: '0', PATH: box.home } }).stderr).toContain(
      'no other way to look',
    );
    shell(box, 'setfacl -d -m u:4321:rwx shared');
    expect(box.run(['cp', 'a', 'shared'], WITHOUT_ADDON).stderr).toContain('hands down');
  });
});

describe.runIf(CAN_MOUNT).each(['', '0'])('with PURSER_NATIVE=%j', (setting) => {
  const env = { PURSER_NATIVE: setting };

  test('a copy that cannot keep its group gives the new one no more than everyone had', () => {
    const box = createSandbox({ ...manyFiles('d', 40), 'd/large': randomBytes(1e6) }, { unprivileged: true });
    shell(box, 'chgrp -R 1234 d; chmod 660 d/*; chmod 664 d/f1; chmod 770 d');
    expect(box.run(['cp', 'd', 'e'], { env }).status).toBe(0);
    expect(['e', 'e/f0', 'e/f1', 'e/large'].map((name) => modeOf(box, name))).toEqual([
      '700',
      '600',
      '644',
      '600',
    ]);
  });

  test('exFAT keeps no permissions, which is said of a private file, and no exact times, which "newer" allows for', () => {
    const box = createSandbox({ ...manyFiles('d', 40), key: 'k' });
    mountImage('exfat', box.path('stick'));
    shell(box, "chmod 600 key; touch -d '2001-02-03 04:05:07.999' d/*");
    expect(box.run(['cp', 'd', 'stick'], { env })).toMatchObject({ status: 0, stderr: '' });
    shell(box, "echo changed > d/f1; touch -d '2001-02-03 04:05:07.999' d/f1");
    box.run(['cp', 'd', 'stick', '--on-conflict', 'newer'], { env });
    expect(box.tree('stick/d').f1).toBe('text 1');
    expect(box.run(['cp', 'key', 'stick'], { env }).stderr).toContain('keeps no permissions');
  });
});
