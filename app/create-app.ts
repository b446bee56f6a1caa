import { ROWS_AROUND_ENTRIES } from '../components/pane.tsx';
import { BOTTOM_ROWS } from '../components/screen.tsx';
import { labelOfKeys } from '../keymaps/key-names.ts';
import { resolveKeymap } from '../keymaps/resolve.ts';
import { describeError } from '../services/base/errors/describe.ts';
import { isCancellation } from '../services/base/errors/failure.ts';
import { locationOf, parentOf } from '../services/devices/place.ts';
import { createWorkspace } from '../services/devices/workspace.ts';
import { trackVisitedFolders } from '../services/operations/bookmarks/visited-folders.ts';
import { keepLog } from '../services/operations/history/log.ts';
import { forgetTagsOfWipedFiles } from '../services/operations/tags/forget-wiped.ts';
import type { Config } from '../services/system/config/config.ts';
import { remoteCalls } from '../services/system/mounts/remote-calls.ts';
import type { App } from './app.ts';
import { whyBlocked } from './commands/command.ts';
import { featuresFor } from './commands/features.ts';
import { showWait } from './dialogs/choose.ts';
import { askLogin, showConnecting } from './dialogs/login.ts';
import { askPassword } from './dialogs/password.ts';
import { createDialogs } from './dialogs/stack.ts';
import { createAnswerGuard } from './input/answer-guard.ts';
import { createRouter } from './input/router.ts';
import { createTurns, createTypeAhead } from './input/type-ahead.ts';
import { createTyping } from './input/typing.ts';
import { createJobs } from './jobs.ts';
import { createLifecycle } from './lifecycle.ts';
import { fallBackTo } from './panes/follow-changes.ts';
import { applyTheme } from './panes/name-styles.ts';
import { createPane, type Pane, type PaneHost } from './panes/pane.ts';
import { createTabs } from './panes/tabs.ts';
import { isTooSmall, renderScreen } from './screen/screen.tsx';
import { tabRowsOf, type View } from './screen/view.ts';
import { resize } from './state/pane.ts';
import type { Input } from './terminal/input.ts';
import { createRenderer } from './terminal/renderer.ts';
import { openTerminal } from './terminal/terminal.ts';

export interface AppOptions {
  readonly config: Config;
  readonly readOnly: boolean;
  readonly passwordFile?: string;
  readonly encoding?: string;
  readonly requiresEncryption?: boolean;
  readonly cdFile?: string;
  beforeOpening(): Promise<void>;
}

const SLOW_MS = 300;

/** Takes over the terminal and wires the parts together. The panes are still empty. */
export function createApp({
  config,
  readOnly,
  passwordFile,
  requiresEncryption,
  encoding,
  cdFile,
  beforeOpening,
}: AppOptions): App {
  const { features, commands } = featuresFor(config);
  let pendingDraw: NodeJS.Immediate | undefined;
  let isStale = false;
  let isTakingInput = false;
  let hasDrawn = false;
  let slowTimer: NodeJS.Timeout | undefined;
  let view: View | undefined;
  const badges = new Map<string, string>(readOnly ? [['read-only', 'read-only']] : []);

  function redraw(): void {
    isStale = true;
    if (!isTakingInput) pendingDraw ??= setImmediate(draw);
  }

  function draw({ onlyCursorMoved = false } = {}): void {
    fitPanes();
    clearImmediate(pendingDraw);
    pendingDraw = undefined;
    clearTimeout(slowTimer);
    if (turns.isTaken() && !app.isBusy()) slowTimer = setTimeout(redraw, SLOW_MS - turns.takenForMs());
    if (!terminal.canDraw() || !isWorthDrawing()) return;
    isStale = false;
    render(renderScreen(app, onlyCursorMoved));
    app.answerGuard.onDrawn(isTooSmall(terminal.size()) ? undefined : dialogs.top(), terminal.delivered);
  }

  /** Empty panes are drawn only when the first listings are slow to come. */
  function isWorthDrawing(): boolean {
    hasDrawn ||= !turns.isTaken() || app.isBusy();
    return hasDrawn;
  }

  function fitPanes(): void {
    const height = Math.max(1, terminal.size().rows - BOTTOM_ROWS - ROWS_AROUND_ENTRIES - tabRowsOf(app));
    for (const pane of app.panes)
      if (pane.state.height !== height) pane.update((state) => resize(state, height));
  }

  function show(text: string, isError: boolean): void {
    app.notice = { text, isError };
    redraw();
  }

  const workspace = createWorkspace({
    config,
    readOnly,
    askPassword: (location, problem) => askPassword(app, location, problem),
    askLogin: (handle, question) => askLogin(app, handle, question),
    showConnecting: (...args) => void showConnecting(app, ...args),
    requiresEncryption,
    beforeOpening,
    offerNewPassword: async (vault) =>
      (await import('./commands/vault/forgotten-password.ts')).offerNewPassword(app, vault),
    showWait: (text, work) => showWait(app, text, work),
    encoding,
    warn: (message) => show(message, true),
  });
  keepLog(workspace);
  forgetTagsOfWipedFiles(workspace);
  const visitedFolders = trackVisitedFolders(workspace);
  const host: PaneHost = {
    workspace,
    redraw,
    onArrive: visitedFolders.visit,
    lensFor: (pane, folder) => features.map((feature) => feature.lensFor?.(app, pane, folder)).find(Boolean),
    async onLost(pane, error) {
      if (pane.loading) return;
      app.report(error, locationOf(pane.place));
      await fallBackTo(pane, parentOf(pane.place));
    },
  };
  const tabs = createTabs(workspace, () => createPane(host));
  let active: Pane = tabs.shown()[0];

  const turns = createTurns(() => {
    redraw();
    typeAhead.deliver();
  });
  const typeAhead = createTypeAhead(
    turns,
    (input) => route(input),
    () => active.loading !== undefined || remoteCalls.running > 0,
  );

  const movesCursor = (input: Input) =>
    input.kind === 'key' && app.keys.commandFor('pane', input.key)?.startsWith('cursor.');

  /** The answer to a key does not wait behind what a job has to do in this turn of the event loop. */
  function onInput(inputs: readonly Input[]): void {
    const onlyCursorMoved = !isStale && !view && !dialogs.top() && inputs.every(movesCursor);
    isTakingInput = true;
    try {
      typeAhead.add(inputs);
    } finally {
      isTakingInput = false;
    }
    if (!isStale) return;
    if (turns.isTaken() || dialogs.top()) redraw();
    else draw({ onlyCursorMoved });
  }

  const terminal = openTerminal(config, {
    onInput,
    onReady: redraw,
    onHangUp: () => lifecycle.hangUp(),
  });
  const render = createRenderer(terminal, (error) => lifecycle.crash(error));
  const jobs = createJobs(() => app);
  const dialogs = createDialogs(turns, redraw);
  const typing = createTyping();

  const app: App = {
    ...{ config, workspace, terminal, passwordFile, tabs, visitedFolders, badges, redraw },
    styleOfName: applyTheme(config.theme, terminal.display.colors !== 'none', process.env.LS_COLORS),
    queue: jobs.queue,
    dialogs,
    answerGuard: createAnswerGuard(typing, { top: dialogs.top, redraw, notify: (text) => show(text, false) }),
    keys: resolveKeymap(config.keymap, config.keys),
    features,
    commands,
    notice: undefined,
    lastInputMs: Date.now(),
    get panes() {
      return tabs.shown();
    },
    get pane() {
      return active;
    },
    get otherPane() {
      const [left, right] = tabs.shown();
      return active === left ? right : left;
    },
    get view() {
      return view;
    },
    activate(pane) {
      tabs.show(pane);
      if (tabs.shown().includes(pane)) active = pane;
      redraw();
    },
    setView(next) {
      const old = view;
      view = next;
      if (old !== next) old?.onClose?.();
      redraw();
    },
    setBadge(id, text) {
      if (text === undefined) badges.delete(id);
      else badges.set(id, text);
      redraw();
    },
    notify: (text) => show(text, false),
    report(error, location) {
      if (!isCancellation(error)) show(describeError(error, location), true);
    },
    run(id) {
      const command = commands.get(id);
      const reason = command && whyBlocked(app, command);
      if (reason) show(reason, true);
      else app.perform(() => command?.run(app));
    },
    perform(work) {
      turns.take(work, (error) => app.report(error));
      redraw();
    },
    isBusy: () => turns.takenForMs() >= SLOW_MS,
    releaseKeys: () => void turns.giveUp(),
    keyLabel(id) {
      const key = app.keys.keysFor(commands.get(id)?.context ?? 'pane', id).at(-1);
      return key ? labelOfKeys(key) : `the command ${id}`;
    },
    start(job, options) {
      turns.giveUp();
      return jobs.start(job, options);
    },
    handOver: (work) =>
      terminal.handOver(work).finally(() => tabs.all().map((pane) => pane.refresh('names'))),
    exit: () => lifecycle.quit(),
  };

  const route = createRouter(app, typing);
  const lifecycle = createLifecycle(app, { cdFile, onUnattended: jobs.leaveUnattended });
  fitPanes();
  return app;
}
