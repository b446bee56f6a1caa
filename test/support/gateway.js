import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { createInterface } from 'node:readline';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { createResultSet } from '../../services/devices/result-set/result-set.ts';
import { startGateway } from '../../services/gateway/gateway.ts';
import { DEFAULT_CONFIG } from '../../services/system/config/config.ts';
import { createSandbox } from './sandbox.js';
import { openWorkspace } from './workspace.js';

/** Sends the path exactly as it is written, follows no redirect and keeps no cookie. */
export async function ask(url, { body, ...options } = {}) {
  const [, origin, path] = /^(http:\/\/[^/]+)(.*)$/s.exec(url);
  const sent = request(origin, { path, agent: false, ...options });
  const [response] = await once(sent.end(body), 'response');
  const bytes = await buffer(response);
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}

/** The status that a program of another user gets. Needs root. */
export async function statusForUser(uid, url) {
  const script = `process.setuid(${uid}); fetch(process.argv[1]).then(({ status }) => console.log('' + status))`;
  return Number((await promisify(execFile)(process.execPath, ['-e', script, url])).stdout);
}

export const cookieOf = (response) => response.headers['set-cookie'][0].split(';')[0];

/** Opens a session as a browser would. The result asks for a path with that session's cookie. */
export async function enter({ origin, pageUrl }) {
  const cookie = cookieOf(await ask(pageUrl));
  const get = (path, options = {}) =>
    ask(origin + path, { ...options, headers: { cookie, ...options.headers } });
  return Object.assign(get, { cookie });
}

export function workspaceWith(settings = {}, options = {}) {
  return openWorkspace({
    config: { ...DEFAULT_CONFIG, gateway: { ...DEFAULT_CONFIG.gateway, ...settings } },
    ...options,
  });
}

/** A gateway in this process, on a free port of loopback. */
export async function sharePlace(workspace, place, options = {}) {
  const gateway = await startGateway(workspace, place, { port: 0, ...options });
  onTestFinished(gateway.stop);
  return { ...gateway, workspace, get: await enter(gateway) };
}

/** Shares the folder `shared` of a sandbox. Keys of `tree` are relative to that folder. */
export async function shareTree(tree, { settings, ...options } = {}) {
  const sandbox = createSandbox({ 'shared/': '' });
  sandbox.write(Object.fromEntries(Object.entries(tree).map(([name, value]) => [`shared/${name}`, value])));
  const workspace = workspaceWith(settings);
  return {
    sandbox,
    ...(await sharePlace(workspace, await workspace.resolve(sandbox.path('shared')), options)),
  };
}

/** Each entry is a path on the disk, a URL, or the fields of a reference. Ids count from 1. */
export async function shareSet(entries, { workspace = workspaceWith(), ...options } = {}) {
  const set = createResultSet(workspace, 'My mix');
  const fields = entries.map((entry) => (typeof entry === 'string' ? { path: entry } : entry));
  set.references.insert(
    fields.map((entry) => ({ name: entry.path.split('/').at(-1), kind: 'file', handle: '', ...entry })),
  );
  return { set, ...(await sharePlace(workspace, { device: set, path: '/' }, options)) };
}

/** Runs the built `purser serve` until the test ends. */
export async function serve(sandbox, ...args) {
  const child = spawn(process.execPath, [sandbox.bin, 'serve', '--port', '0', ...args], {
    cwd: sandbox.root,
    env: { ...sandbox.env, PURSER_PASSWORD_FILE: sandbox.passwordFile },
  });
  const server = { child, lines: [], stderr: '', exited: once(child, 'close') };
  child.stderr.on('data', (text) => {
    server.stderr += text;
  });
  onTestFinished(() => {
    child.kill('SIGKILL');
    return server.exited;
  });
  await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => server.lines.push(line) === 2 && resolve());
    server.exited.then(() => reject(new Error(server.stderr)));
  });
  const [pageUrl, playlistUrl] = server.lines;
  return Object.assign(server, { pageUrl, playlistUrl, origin: new URL(pageUrl).origin });
}

/** A stand-in for a remote server, on loopback. It keeps the requests that it gets. */
export async function mockUpstream(handler) {
  const requests = [];
  const server = createServer((incoming, response) => {
    requests.push(incoming);
    handler(incoming, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { origin: `http://127.0.0.1:${server.address().port}`, requests };
}

export const linksOf = (page) =>
  [...page.matchAll(/ (?:href|src|action)="(\/[^"]*)"/g)].map(([, url]) => url.replaceAll('&amp;', '&'));
export const rowsOf = (page) => [...page.matchAll(/class="row[^"]*" href="([^"]*)"/g)].map(([, url]) => url);
export const tracksOf = (m3u) => m3u.split('\n').filter((line) => line && !line.startsWith('#'));

/** Options for `ask` that post `[name, content]` pairs as files. */
export function multipart(files, headers = {}) {
  const parts = files.flatMap(([name, content]) => [
    `--edge\r\nContent-Disposition: form-data; name="file"; filename="${name}"\r\n\r\n`,
    content,
    '\r\n',
  ]);
  return {
    method: 'POST',
    headers: { 'content-type': 'multipart/form-data; boundary=edge', connection: 'keep-alive', ...headers },
    body: Buffer.concat([...parts, '--edge--\r\n'].map((part) => Buffer.from(part))),
  };
}
