import { expect, test } from 'vitest';
import { parseSgr, parseStyle, toSgr } from '../../../../services/base/text/styles.ts';

test.each([
  ['bold blue', '1;34'],
  [' Black  ON bright-cyan ', '30;106'],
  ['underline 208', '4;38;5;208'],
  ['#f80 on #0087d7', '38;2;255;136;0;48;2;0;135;215'],
  ['on 0', '40'],
  ['plain', ''],
])('the style "%s" is %s', (text, sgr) => {
  expect(toSgr(parseStyle(text))).toBe(sgr);
});

test.each(['blu', 'red blue', 'red on', 'on red on blue', '256', '#12345', '\x1b[31m'])(
  '%j is no style',
  (text) => {
    expect(parseStyle(text)).toBeUndefined();
  },
);

test.each([
  ['01;34', '1;34'],
  ['40;33;01', '1;33;40'],
  ['38;5;33;48;2;1;2;3', '38;5;33;48;2;1;2;3'],
  ['31;0;05;08;92', '92'],
  ['38;5', '30'],
])('of LS_COLORS, %s is sent as %s', (given, sent) => {
  expect(toSgr(parseSgr(given))).toBe(sent);
});
