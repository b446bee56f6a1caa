import { stripVTControlCharacters } from 'node:util';
import { render } from 'ink-testing-library';
import { createElement } from 'react';
import { describe, expect, test } from 'vitest';
import { button } from '../../app/dialogs/buttons.ts';
import { layOutDialog } from '../../components/dialog-layout.ts';
import { Pane } from '../../components/pane.tsx';
import { Screen } from '../../components/screen.tsx';
import { promptLine, statusLine } from '../../components/status-line.ts';
import { Viewer } from '../../components/viewer/viewer.tsx';
import { textWidth } from '../../services/base/text/width.ts';

const ROWS = 16;
const LONG_NAME = `start-${'語'.repeat(60)}-end.txt`;
const COLUMNS = [
  { name: 'size', header: 'Size', width: 6 },
  { name: 'modified', header: 'Modified', width: 10 },
];
const CANCEL = button('escape', 'Cancel');

function frameOf(element) {
  const { lastFrame, unmount } = render(element);
  const frame = lastFrame();
  unmount();
  return frame;
}

const linesOf = (element) => stripVTControlCharacters(frameOf(element)).split('\n');
const row = (name, more) => ({
  name,
  size: '5B',
  modified: '2020-01-02',
  nameStyle: {},
  marked: false,
  ...more,
});

describe.each([40, 100])('at %i columns', (width) => {
  const pane = (more) =>
    createElement(Pane, {
      ...{ width, height: ROWS - 2, positionWidth: 0, nameHeader: 'Name', columns: COLUMNS, active: true },
      entry: { mode: 'rw-r-----', owner: 'ana', group: 'staff', size: '5 B' },
      ...{
        device: 'disk',
        location: `/${'deep/'.repeat(30)}here`,
        settings: '',
        summary: '3 items',
        space: '9G free',
      },
      rows: [row('first', { cursor: 'active' }), row(LONG_NAME, { marked: true }), row('evil\x1b[2J')],
      ...more,
    });
  const screen = (more) =>
    createElement(
      Screen,
      { columns: width, rows: ROWS, status: [], keys: [{ text: 'keys' }], overlays: [], ...more },
      // Ink's own output, which the build replaces, cannot lay a dialog over half of a wide character.
      pane({ rows: [row('first', { cursor: 'active' }), row('x'.repeat(200))] }),
    );
  const withDialog = (props) =>
    screen({ overlays: [layOutDialog({ title: 'Title', buttons: [CANCEL], ...props }, width, ROWS)] });

  function expectFramed(lines, height) {
    expect(lines.map(textWidth)).toEqual(Array(height).fill(width));
  }

  function dialogText(props) {
    const lines = linesOf(withDialog(props));
    expect(lines).toHaveLength(ROWS);
    expect(Math.max(...lines.map(textWidth))).toBe(width);
    expect(lines.join('\n')).toMatch(/┌ Title ─+┐[\s\S]*\[Esc\] Cancel/);
    return lines.join('\n');
  }

  test('a pane keeps both ends of a long name, and the end of its location', () => {
    const lines = linesOf(pane());
    expectFramed(lines.slice(0, -1), ROWS - 3);
    expect(lines[0]).toMatch(/^┌ disk: ….*deep\/here ─*┐$/);
    expect(lines[1]).toMatch(/^│ {2}Name +Size Modified {2}│$/);
    expect(lines[2]).toMatch(/^│> first +5B 2020-01-02│$/);
    expect(lines[3]).toMatch(/^│ \*start-.*….*\.txt +5B/);
    expect(lines.at(-2)).toMatch(/^└ 3 items ─+ 9G free ┘$/);
    expect(lines.at(-1).trim()).toBe('rw-r-----  ana:staff  5 B');
  });

  test('a pane on another host differs without colour, and keeps the host in its title', () => {
    const lines = linesOf(pane({ location: `sftp://ana@web1/${'deep/'.repeat(30)}here` }));
    expectFramed(lines.slice(0, -1), ROWS - 3);
    expect(lines[0]).toMatch(/^╔ REMOTE {2}ana@web1….*here ═*╗$/);
    expect(lines[2]).toMatch(/^║> first.*║$/);
  });

  test('the progress line names the key that leads to the job', () => {
    const job = { title: 'Copy a to b', fraction: 0.5, summary: 'figures '.repeat(20), key: 't' };
    const status = statusLine(job, '', [], width);
    expect(linesOf(screen({ status })).at(-2)).toMatch(/^Copy a.* t .*cancel/);
  });

  test('a pane shows the escape sequence in a name as text', () => {
    expect(linesOf(pane())[4]).toMatch(/evil.+\[2J/);
    expect(frameOf(pane())).not.toContain('\x1b[2J');
  });

  test('a pane shows a message in place of its rows', () => {
    const lines = linesOf(pane({ message: 'Permission denied. '.repeat(6) }));
    expectFramed(lines.slice(0, -1), ROWS - 3);
    expect(lines.join().match(/denied|first/g)).toEqual(Array(6).fill('denied'));
  });

  test('a question scrolls its text and keeps its buttons', () => {
    const text = Array.from({ length: 40 }, (_, index) => `file-${index}.`);
    const question = { text, buttons: [button('y', 'Wipe'), CANCEL] };
    expect(dialogText(question)).toMatch(/file-0\.[\s\S]*\[y\] Wipe[\s\S]*\/40 lines/);
    expect(dialogText({ ...question, scroll: 99 })).toMatch(/file-39\.[\s\S]*40\/40 lines/);
  });

  test('an answer that does not count yet is dim, and one that is given says so', () => {
    const answer = (more) => ({ buttons: [{ ...button('y', 'Wipe'), ...more }, CANCEL] });
    expect(frameOf(withDialog(answer({ dim: true })))).toContain('\x1b[2m[y]');
    expect(frameOf(withDialog(answer()))).toContain('\x1b[1m[y]');
    expect(dialogText({ ...answer(), hint: 'Going ahead' })).toMatch(/└ Going ahead ─+┘/);
  });

  test('a form shows each kind of field and its error, and hides a password', () => {
    const shown = dialogText({
      fields: [
        { kind: 'text', label: 'Name', text: 'notes', cursor: 5, focused: true },
        { kind: 'text', label: 'Password', text: 'secret', hidden: true },
        { kind: 'check', label: 'Verify', checked: true },
        { kind: 'choice', label: 'Mode', chosen: 'fips', unavailable: [] },
      ],
      error: 'It exists.',
    });
    expect(shown).toMatch(/Name +notes[\s\S]*Password[\s\S]*\[x\] Verify[\s\S]*Mode.*fips[\s\S]*It exists\./);
    expect(shown).not.toContain('secret');
  });

  test('a list shows the page that holds its cursor', () => {
    const items = Array.from({ length: 50 }, (_, index) => ({ label: `item-${index}`, detail: 'F5' }));
    const shown = dialogText({ list: { items, cursor: 30, height: 50, hasNotes: false, empty: '' } });
    expect(shown).toMatch(/> item-30 +F5[\s\S]*31\/50/);
    expect(shown).not.toContain('item-0');
  });

  test('a prompt takes the status line, and keeps its cursor in view', () => {
    const text = `${'x'.repeat(200)}end`;
    const lines = linesOf(
      screen({ status: promptLine({ label: 'Filter:', text, cursor: text.length }, width) }),
    );
    expect(lines[2]).toContain('> first');
    expect(lines.at(-2)).toMatch(/Filter:.*xend/);
    expect(textWidth(lines.at(-2))).toBeLessThanOrEqual(width);
  });

  const viewer = (more) =>
    linesOf(
      createElement(Viewer, {
        ...{ width, height: 6, name: LONG_NAME, isMarked: true, position: '3/10', facts: ['UTF-8', '50%'] },
        lines: [[{ text: 'one' }], [{ text: 'long'.repeat(50) }]],
        ...more,
      }),
    );

  test('the full viewer puts nothing beside the text', () => {
    const lines = viewer({ framed: false });
    expect(lines).toHaveLength(6);
    expect(lines[0]).toMatch(/-end\.txt +\* marked {2}3\/10/);
    expect([lines[1], textWidth(lines[2])]).toEqual(['one', width]);
    expect(lines[5]).toMatch(/^─ UTF-8 {2}50% ─+$/);
  });

  test('the quick view is framed, and a problem takes the place of its facts', () => {
    const lines = viewer({ framed: true, problem: 'Damaged' });
    expectFramed(lines, 6);
    expect(lines[1]).toMatch(/^│one +│$/);
    expect(lines[5]).toMatch(/^└ ! Damaged ─+┘$/);
  });
});
