import { expect, test, vi } from 'vitest';
import { FILTERS, runFilters } from '../../../services/gateway/filters.ts';
import { Rejection, textReply } from '../../../services/gateway/http/reply.ts';

const append = (text, choice) => ({
  path: /^/,
  ...choice,
  rewrite: (reply) => ({ ...reply, body: reply.body + text }),
});
const page = async () => textReply('text/html', 'page');

test('filters are chosen by path and type, and rewrite in order', async () => {
  const chain = [
    append(' 1'),
    append(' no', { path: /^\/b/ }),
    append(' no', { type: /^audio/ }),
    append(' 2', { type: /^text\/html$/ }),
  ];
  expect((await runFilters(chain, { path: '/a' }, page)).body).toBe('page 1 2');
});

test('the first early answer stands in for the route, and is still rewritten', async () => {
  const route = vi.fn(page);
  const answer = (text) => ({ path: /^/, answer: () => textReply('text/plain', text) });
  expect(
    (await runFilters([answer('first'), answer('second'), append('!')], { path: '/' }, route)).body,
  ).toBe('first!');
  expect(route).not.toHaveBeenCalled();
});

test('a filter can refuse a reply', async () => {
  const rewrite = () => {
    throw new Rejection(403, 'No.');
  };
  await expect(runFilters([{ path: /^/, rewrite }], { path: '/' }, page)).rejects.toMatchObject({
    status: 403,
  });
});

test('a stream that no filter wants comes out as it went in', async () => {
  const reply = { status: 200, headers: { 'content-type': 'audio/mpeg' }, body: (async function* () {})() };
  const visit = { path: '/files/a.mp3', request: { method: 'GET', headers: {} } };
  expect(await runFilters(FILTERS, visit, async () => reply)).toBe(reply);
});
