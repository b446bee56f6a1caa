import { classic } from './classic.ts';
import { type Bindings, UNBOUND } from './keymap.ts';

export const vim: Bindings = {
  ...classic,
  h: 'pane.parent',
  l: 'pane.open',
  g: UNBOUND,
  'g g': 'cursor.first',
  G: 'cursor.last',
  'g o': 'pane.go-to',
  'g h': 'pane.home',
  'ctrl+f': 'cursor.page-down',
  'ctrl+b': 'cursor.page-up',
  'ctrl+d': 'cursor.half-page-down',
  'ctrl+u': 'cursor.half-page-up',
  'ctrl+w': UNBOUND,
  'ctrl+w w': 'pane.switch',
  'ctrl+w ctrl+w': 'pane.switch',
  'ctrl+w x': 'pane.swap',
  'ctrl+w c': 'device.close',
  'y y': 'file.copy-path',
  "'": 'bookmark.list',
  'Z Z': 'app.quit',
};
