import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { PNG } from 'pngjs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { mockUpstream, serve } from '../support/gateway.js';
import { createSandbox, PASSWORD } from '../support/sandbox.js';
import { taggedWaveOf, waveOf } from '../support/tone.js';
import { makeVault } from '../support/vault.js';

const picture = PNG.sync.write(new PNG({ width: 30, height: 20 }));
const blip = waveOf([100], 0.25);
const patiently = { timeout: 30_000 };
const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
let browser;

beforeAll(async () => {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath, args: OFFLINE });
});
afterAll(() => browser?.close());

async function visit(url, options = {}) {
  const context = await browser.newContext(options);
  onTestFinished(() => context.close());
  const page = await context.newPage();
  await page.goto(url);
  return page;
}

const heading = (page, name) => page.getByRole('heading', { name, exact: true }).waitFor();

test('on a phone without scripts: browse a vault, preview, and upload into it', async () => {
  const sandbox = createSandbox();
  const long = `${'long'.repeat(50)}.txt`;
  await makeVault(sandbox.path('safe.cdb'), {
    'trip/a.png': picture,
    'trip/<b>.txt': '<i>text</i>',
    [long]: '',
  });
  const { pageUrl, origin } = await serve(sandbox, 'safe.cdb/', '--upload');
  const page = await visit(pageUrl, { javaScriptEnabled: false, viewport: { width: 360, height: 640 } });
  expect(page.url()).toBe(`${origin}/`);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

  await page.getByRole('link', { name: 'trip' }).click();
  await page.getByRole('link', { name: '<b>.txt' }).click();
  expect(await page.locator('pre').textContent()).toBe('<i>text</i>');
  await page.getByRole('link', { name: 'Next' }).click();
  await expect.poll(() => page.locator('img').evaluate((image) => image.naturalWidth), patiently).toBe(30);

  await page.getByRole('link', { name: 'trip' }).click();
  const buffer = Buffer.from('uploaded '.repeat(100_000));
  for (const answer of ['Uploaded 1 file.', 'is already here']) {
    await page.locator('input[type=file]').setInputFiles({ name: 'né.txt', mimeType: 'text/plain', buffer });
    await page.getByRole('button', { name: 'Upload' }).click();
    await page.getByText(answer).waitFor();
  }
  expect(sandbox.run(['cat', 'safe.cdb/trip/né.txt']).bytes.equals(buffer)).toBe(true);
});

test('by keyboard: down the list, into a file, on to the next and back up', async () => {
  const { pageUrl } = await serve(createSandbox({ 'a.txt': 'a', 'b.txt': 'b', 'c.txt': 'c' }), '.');
  const page = await visit(pageUrl);
  for (const [keys, title] of [
    [['ArrowDown', 'ArrowDown', 'Enter'], 'b.txt'],
    [['ArrowRight'], 'c.txt'],
    [['Backspace'], 'files'],
  ]) {
    await page.waitForLoadState();
    for (const key of keys) await page.keyboard.press(key);
    await heading(page, title);
  }
  expect(await page.evaluate('document.cookie')).toBe('');
});

test('shared HTML and SVG show, but run nothing and call nowhere', async () => {
  const other = await mockUpstream((_request, response) => response.end());
  const script = '<script>document.querySelector("#mark").textContent = "ran"</script>';
  const { pageUrl, origin } = await serve(
    createSandbox({
      'a.html': `<p id="mark">still</p><img id="own" src="a.png"><img src="${other.origin}/pixel">${script}`,
      'a.svg': `<svg xmlns="http://www.w3.org/2000/svg"><text id="mark" y="20">still</text>${script}</svg>`,
      'a.png': picture,
    }),
    '.',
  );
  const page = await visit(pageUrl);
  await page.goto(`${origin}/browse/a.html`);
  const frame = page.frameLocator('iframe');
  expect(await frame.locator('#mark').textContent()).toBe('still');
  expect((await frame.locator('#own').boundingBox()).width).toBe(30);
  for (const name of ['a.html', 'a.svg']) {
    await page.goto(`${origin}/files/${name}`);
    expect([await page.locator('#mark').textContent(), await page.evaluate('origin')]).toEqual([
      'still',
      'null',
    ]);
  }
  expect(other.requests).toEqual([]);
});

test('a set plays through past a broken track, and the cookie of a relayed one can be edited', async () => {
  const remote = await mockUpstream((_request, response) => {
    response.writeHead(200, { 'content-type': 'audio/wav', 'set-cookie': 'plan=free' }).end(blip);
  });
  const list = ['b.wav', 'gone.wav', `${remote.origin}/live.wav`, 'a.wav'].join('\n');
  const { pageUrl, origin } = await serve(
    createSandbox({ 'a.wav': blip, 'b.wav': blip, 'mix.m3u': list }),
    'mix.m3u/',
    '--relay',
  );
  const page = await visit(pageUrl);
  const ended = [];
  await page.exposeFunction('noteEnd', (url) => ended.push(url.split('/').at(-1)));
  await page.addInitScript("addEventListener('ended', (event) => noteEnd(event.target.src), true)");
  await page.getByRole('link', { name: 'Play all' }).click();
  await expect.poll(() => ended, patiently).toEqual(['b.wav', 'live.wav', 'a.wav']);

  await page.goto(`${origin}/cookies`);
  await page.getByLabel('Value of plan').fill('paid');
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Save' }).click()]);
  await page.request.get(`${origin}/relay/3/live.wav`);
  expect(remote.requests.at(-1).headers.cookie).toBe('plan=paid');
  expect((await page.context().cookies()).map(({ name }) => name)).toEqual([
    expect.stringMatching(/^purser-/),
  ]);
});

test('a named user signs in, and a preview goes on to the next track', async () => {
  const sandbox = createSandbox({ 'a.wav': blip, 'b.wav': blip });
  sandbox.run(['users', 'add', 'guest']);
  const { origin } = await serve(sandbox, '.');
  const page = await visit(origin, { httpCredentials: { username: 'guest', password: PASSWORD } });
  await page.getByRole('link', { name: 'a.wav' }).click();
  await heading(page, 'b.wav');
  expect(page.url()).toBe(`${origin}/browse/b.wav`);
});

const song = (number) =>
  taggedWaveOf({ TIT2: `Song ${number}`, TPE1: 'Ana Vell', TALB: 'Early', APIC: picture }, 120);
const nowPlaying = (page, title) => page.locator('#playing').getByText(title).waitFor();

test.each([1280, 360])(
  "at a width of %i, a vault's album shows its tags, and plays by keys and lock screen",
  async (width) => {
    const sandbox = createSandbox();
    await makeVault(
      sandbox.path('safe.cdb'),
      Object.fromEntries([1, 2, 3, 4].map((n) => [`${n}.wav`, song(n)])),
    );
    const { pageUrl, origin } = await serve(sandbox, 'safe.cdb/');
    const page = await visit('about:blank', { viewport: { width, height: 700 } });
    await page.addInitScript(
      'window.actions = {}; navigator.mediaSession.setActionHandler = (name, run) => { actions[name] = run; }',
    );
    await page.goto(`${origin}/play${new URL(pageUrl).search}`);
    await page.getByRole('link', { name: '4 Song 4 Ana Vell · Early 2:00' }).waitFor();
    await expect
      .poll(() => page.locator('#now img').evaluate((image) => image.naturalWidth), patiently)
      .toBe(30);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);

    await page.keyboard.press('n');
    await nowPlaying(page, 'Song 2');
    await page.evaluate('actions.nexttrack()');
    await nowPlaying(page, 'Song 3');
    await page.evaluate(
      'document.querySelector("audio").pause(); document.querySelector("audio").currentTime = 0',
    );
    await page.getByRole('button', { name: 'Previous' }).click();
    expect(
      await page.evaluate(
        '(({ title, artist, artwork }) => [title, artist, artwork[0].src])(navigator.mediaSession.metadata)',
      ),
    ).toEqual(['Song 2', 'Ana Vell', `${origin}/cover/2.wav`]);

    await page.evaluate('{ let next = 1; Math.random = () => (next /= 2); }');
    await page.keyboard.press('s');
    await page.getByRole('button', { name: 'Shuffle', pressed: true }).waitFor();
    for (const title of ['Song 4', 'Song 3', 'Song 1']) {
      await page.keyboard.press('ArrowRight');
      await nowPlaying(page, title);
    }
  },
);

test("a track's page goes on past a picture, a format that cannot be played says so, and all downloads", async () => {
  const sandbox = createSandbox({ 'a.wav': blip, 'b.png': picture, 'c.wma': 'no sound', 'd.wav': song(4) });
  const page = await visit((await serve(sandbox, '.')).pageUrl);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('Download as zip').click(),
  ]);
  expect(execFileSync('unzip', ['-p', await download.path(), 'b.png'])).toEqual(picture);
  await page.getByRole('link', { name: 'a.wav' }).click();
  await heading(page, 'c.wma');
  await page.getByText('This browser cannot play the format of “c.wma”').waitFor();
  await page.keyboard.press('Backspace');
  await page.getByRole('link', { name: 'Play all' }).click();
  await nowPlaying(page, 'Song 4');
  await page.getByText('This browser cannot play the format of “c.wma”').waitFor();
});
