import { expect, test } from 'vitest';
import { compileFuzzyPath } from '../../../../services/base/text/fuzzy-path.ts';

const PATHS = [
  '/engine/box',
  '/var/log/nginx/old',
  '/var/log/nginx',
  '/etc/nginx',
  '/srv/Café',
  '/var/logs-old',
];

test.each([
  ['ngx', ['/var/log/nginx', '/etc/nginx', '/var/log/nginx/old', '/engine/box']],
  ['etc ng', ['/etc/nginx']],
  ['log/old', ['/var/logs-old', '/var/log/nginx/old']],
  ['CAFE', ['/srv/Café']],
  ['xgn', []],
])('%s finds %j', (typed, expected) => {
  const fitOf = compileFuzzyPath(typed);
  expect(PATHS.filter(fitOf).sort((one, other) => fitOf(other) - fitOf(one))).toEqual(expected);
});
