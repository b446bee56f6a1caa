import { closeSync, ftruncateSync, lstatSync, openSync, readdirSync, statfsSync, writeSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { encodeName } from '../../../../services/base/text/names.ts';
import { fileCalls } from '../../../../services/system/native/file-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';

const native = fileCalls();
const MIB = 2 ** 20;

function open(path, flags = 'r+') {
  const descriptor = openSync(path, flags);
  onTestFinished(() => closeSync(descriptor));
  return descriptor;
}

describe.runIf(native)('the addon', () => {
  test('reads any string as the bytes that it stands for', () => {
    const box = createSandbox({ start: '' });
    const unit = fc.oneof(
      fc.constantFrom('a', 'é', '日', '🎵', '\udc80', '\udcff', '\ud83c', '\udc00', '\u07ff', '\u0800'),
      fc.integer({ min: 0x30, max: 0xffff }).map((code) => String.fromCharCode(code)),
    );
    let last = 'start';
    fc.assert(
      fc.property(fc.string({ unit, minLength: 1, maxLength: 40 }), (name) => {
        fc.pre(!encodeName(name).equals(encodeName(last)));
        native.renameNoReplaceSync(box.path(last), box.path(name));
        last = name;
        expect(readdirSync(box.root, 'buffer')).toEqual([encodeName(name)]);
      }),
    );
  });

  test('refuses a path with a NUL, and arguments of the wrong kind', async () => {
    const box = createSandbox({ a: '' });
    await expect(native.renameNoReplace(`${box.path('a')}\0x`, box.path('b'))).rejects.toThrow(TypeError);
    for (const wrong of [undefined, 'text', 1.5, Number.NaN, 2n ** 64n])
      expect(() => native.lockFileSync(wrong)).toThrow(TypeError);
    expect(box.tree()).toEqual({ a: '' });
  });

  test('renames without replacing', async () => {
    const box = createSandbox({ a: '1', b: '2' });
    await expect(native.renameNoReplace(box.path('a'), box.path('b'))).rejects.toMatchObject({
      code: 'EEXIST',
      path: box.path('a'),
    });
    await native.renameNoReplace(box.path('a'), box.path('c'));
    expect(box.tree()).toEqual({ b: '2', c: '1' });
  });

  test('finds data and holes beyond 4 GiB', async () => {
    const file = open(createSandbox({ a: '' }).path('a'));
    writeSync(file, Buffer.alloc(MIB, 1), 0, MIB, 5000 * MIB);
    ftruncateSync(file, 6000 * MIB);
    expect(await native.seekData(file, 0)).toBe(5000 * MIB);
    expect(native.seekHoleSync(file, 5000 * MIB)).toBe(5001 * MIB);
    await expect(native.seekData(file, 5001 * MIB)).rejects.toMatchObject({ code: 'ENXIO' });
  });

  test('copies a range', async () => {
    const box = createSandbox({ a: 'abcdef', b: '......' });
    expect(await native.copyRange(open(box.path('a')), open(box.path('b')), 2, 3)).toBe(3);
    expect(box.tree().b).toBe('..cde.');
  });

  test('keeps extended attributes, by path and by descriptor, and does not follow a link', async (context) => {
    const box = createSandbox({ a: '', link: { link: 'a' } });
    const file = open(box.path('a'));
    const value = Buffer.alloc(3000, 'v\0');
    await native.setAttribute(box.path('a'), 'user.long', value).catch((error) => {
      context.skip(error.code === 'ENOTSUP');
      throw error;
    });
    native.setAttributeSync(file, 'user.empty', Buffer.alloc(0));
    expect(await native.getAttribute(file, 'user.long')).toEqual(value);
    expect(native.getAttributeSync(box.path('a'), 'user.empty')).toHaveLength(0);
    await native.removeAttribute(file, 'user.long');
    const userNames = async (of) => String(await native.listAttributes(of)).match(/user\.\w+/g);
    expect(await userNames(file)).toEqual(['user.empty']);
    expect(await userNames(box.path('link'))).toBeNull();
  });

  test.each([1_700_000_000_123_456_789n, 10_000_000_000_000_000_001n])('sets the time %d', async (time) => {
    const box = createSandbox({ a: '', link: { link: 'a' } });
    const timeOf = (name) => lstatSync(box.path(name), { bigint: true }).mtimeNs;
    native.setTimesSync(open(box.path('a')), 0n, time);
    await native.setTimes(box.path('link'), 0n, time + 1n);
    expect([timeOf('a'), timeOf('link')]).toEqual([time, time + 1n]);
  });

  test('locks a file against every other opening of it', async () => {
    const path = createSandbox({ a: '' }).path('a');
    await native.lockFile(open(path));
    await expect(native.lockFile(open(path))).rejects.toMatchObject({ code: 'EAGAIN' });
  });

  test('tells the size of a block', async () => {
    const { root } = createSandbox();
    expect(await native.fragmentSize(root)).toBe(statfsSync(root).bsize);
  });
});
