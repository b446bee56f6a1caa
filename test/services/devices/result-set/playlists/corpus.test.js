import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { savePlaylist } from '../../../../../services/devices/result-set/playlists/save.ts';
import { entriesIn } from '../../../../support/playlists.js';
import { createSandbox } from '../../../../support/sandbox.js';
import { openWorkspace } from '../../../../support/workspace.js';

const { PURSER_CORPUS } = process.env;
const ROOT = `${PURSER_CORPUS}/playlists`;
const files = PURSER_CORPUS
  ? readdirSync(ROOT, { recursive: true }).filter((name) => /\.(xspf|m3u8?|pls)$/.test(name))
  : [];
const REFUSED = /playlist-root-name|xml-error/;

/** Counted without Purser's parsers. */
function countIn(name) {
  const text = readFileSync(`${ROOT}/${name}`, 'latin1').replace(/\0|^(\xff\xfe|\xfe\xff|\xef\xbb\xbf)/g, '');
  const entry = { xspf: /<track[\s/>]/g, pls: /^file\d+=/gim }[name.split('.').at(-1)] ?? /^[ \t]*[^#\s]/gm;
  return text.replace(/<!--.*?-->|<extension[^>]*[^/]>.*?<\/extension>/gs, '').match(entry)?.length ?? 0;
}

describe.skipIf(!PURSER_CORPUS)('the public playlists', () => {
  test('are there', () => expect(files.length).toBeGreaterThan(100));

  test.each(files.filter((name) => !REFUSED.test(name)))('%s opens, and survives saving', async (name) => {
    const workspace = openWorkspace();
    const entries = await entriesIn(workspace, `${ROOT}/${name}`);
    expect(entries).toHaveLength(countIn(name));
    if (name.includes('/pass/')) expect(workspace.warnings).toEqual([]);
    if (name.includes('/fail/')) expect(workspace.warnings).toEqual([expect.stringMatching(/line \d+: /)]);

    const copy = createSandbox().path(name.split('/').at(-1));
    await savePlaylist(workspace, entries, await workspace.resolve(copy));
    const facts = ({ path, track }) => ({ path, track });
    expect((await entriesIn(workspace, copy)).map(facts)).toEqual(entries.map(facts));
  });

  test.each(files.filter((name) => REFUSED.test(name)))('%s is refused, with its line', async (name) => {
    await expect(entriesIn(openWorkspace(), `${ROOT}/${name}`)).rejects.toThrow(/line 2: /);
  });

  test.each([
    ['totem-pl-parser/xml-base.xspf', `${ROOT}/totem-pl-parser/three/four`],
    ['lizzy/m3u/playlist-utf16be-bom.m3u', '/C:/Music/SampleMusic.mp3'],
    ['lizzy/pls/test01.pls', `${ROOT}/lizzy/pls/Alternative/everclear - SMFTA.mp3`],
    ['vlc-relative-xspf_fixup/test.xspf', `${ROOT}/vlc-relative-xspf_fixup/videos/Rockland Agus.mp4`],
    ['vlc-parole-martlin2cz/from-parole.xspf', '/tmp/jmop/Daft Punk/One More Time.mp3'],
  ])('%s begins with the right file', async (name, path) => {
    expect((await entriesIn(openWorkspace(), `${ROOT}/${name}`))[0].path).toBe(path);
  });
});
