import type { App } from '../../app.ts';
import { keyAtCursor } from '../../state/pane.ts';
import type { Command } from '../command.ts';

// One for each digit.
const MOST_TABS = 9;

const tabsOf = ({ tabs, pane }: App) => tabs.beside(pane);
const needsTabs = (app: App) =>
  tabsOf(app).length > 1 ? undefined : `This pane has one tab. ${app.keyLabel('tab.new')} opens another.`;

const open: Command = {
  id: 'tab.new',
  title: 'New tab',
  blocked: (app) =>
    tabsOf(app).length < MOST_TABS
      ? undefined
      : `A pane has ${MOST_TABS} tabs at most. ${app.keyLabel('tab.close')} closes one.`,
  async run(app) {
    const { pane, tabs } = app;
    const { sort, showHidden, columns, height } = pane.state;
    const tab = tabs.add(pane);
    tab.update((state) => ({ ...state, sort, showHidden, columns, height }));
    try {
      await tab.go(pane.place, { focus: keyAtCursor(pane.state) });
    } catch (error) {
      tabs.remove(tab);
      throw error;
    }
    app.activate(tab);
  },
};

const close: Command = {
  id: 'tab.close',
  title: 'Close this tab',
  blocked: needsTabs,
  run(app) {
    const { pane } = app;
    const tabs = tabsOf(app);
    const at = tabs.indexOf(pane);
    app.activate(tabs[at + 1] ?? tabs[at - 1] ?? pane);
    app.tabs.remove(pane);
    for (const feature of app.features) feature.onTabClosed?.(pane);
  },
};

function step(name: string, by: number): Command {
  return {
    id: `tab.${name}`,
    title: `To the ${name} tab`,
    menu: false,
    blocked: needsTabs,
    run(app) {
      const tabs = tabsOf(app);
      app.activate(tabs.at((tabs.indexOf(app.pane) + by) % tabs.length) ?? app.pane);
    },
  };
}

function numbered(index: number): Command {
  return {
    id: `tab.${index + 1}`,
    title: `To tab ${index + 1}`,
    menu: false,
    blocked: (app) =>
      tabsOf(app)[index]
        ? undefined
        : `There is no tab ${index + 1}. ${app.keyLabel('tab.new')} opens a new one.`,
    run: (app) => app.activate(tabsOf(app)[index] ?? app.pane),
  };
}

export const tabCommands = [
  open,
  close,
  step('next', 1),
  step('previous', -1),
  ...Array.from({ length: MOST_TABS }, (_, index) => numbered(index)),
];
