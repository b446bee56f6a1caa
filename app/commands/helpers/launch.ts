import { setTimeout as delay } from 'node:timers/promises';
import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { HelperConfig } from '../../../services/system/config/config.ts';
import { editorTemplate, helpersFor } from '../../../services/viewing/helpers/choose-program.ts';
import { type Helper, type HelperHost, helperJob } from '../../../services/viewing/helpers/helper-job.ts';
import { parseTemplate } from '../../../services/viewing/helpers/template.ts';
import type { App } from '../../app.ts';
import { confirm } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import { pick } from '../../dialogs/pick.ts';
import type { PaneEntry } from '../../panes/pane.ts';
import { guardAgainstStrayLine } from '../shell/stray-line.ts';

const TERMINAL_POLL_MS = 100;
/** The files come last, so a text that begins with "orm" would remove them. */
const REST_OF_ORM = /^rm\b/;
const INPUTS = { path: 'a path', url: 'a file: URL', stdin: 'standard input', gateway: 'an HTTP URL' };

function hostOf(app: App): HelperHost {
  return {
    workspace: app.workspace,
    shareUrl: async (place) => (await import('../gateway/share-url.ts')).shareUrl(app, place),
    async handOver(work) {
      // A large copy may be ready only when another program has the terminal.
      while (app.terminal.isHandedOver()) await delay(TERMINAL_POLL_MS);
      return app.handOver(work);
    },
    showFailure: app.terminal.waitForKey,
    mayUseDisk: (parent) =>
      confirm(app, {
        title: 'Decrypt to a disk?',
        text: [
          `No folder in memory has room for this file, so the program would get a decrypted copy under ${parent}.`,
          'The copy is wiped afterwards, but a disk can keep traces that no wipe reaches.',
        ],
        action: 'Decrypt',
      }),
  };
}

const helperOf = ({ command, input, writes }: HelperConfig): Helper => ({
  input,
  writes,
  template: parseTemplate(command),
});

async function launch(app: App, helper: Helper, places: readonly Place[]): Promise<void> {
  // A result set may hold a file twice.
  const files = new Map<string, Place>();
  for (const place of places) {
    const file = await app.workspace.target(place);
    files.set(locationOf(file), file);
  }
  const [first, ...others] = files.values();
  if (first) app.start(helperJob(hostOf(app), helper, [first, ...others]), { quiet: true });
}

const editor = async (): Promise<Helper> => ({
  template: await editorTemplate(),
  input: 'path',
  writes: true,
});

export async function edit(app: App, { place }: PaneEntry): Promise<void> {
  await launch(app, await editor(), [place]);
}

/** False if no helper is configured for the file. */
export async function openInFirstHelper(app: App, { entry, place }: PaneEntry): Promise<boolean> {
  const [first] = helpersFor(app.config.helpers, entry.name);
  if (first) await launch(app, helperOf(first), [place]);
  return first !== undefined;
}

async function askForHelper(
  app: App,
  title: string,
  mayRun: (command: string) => Promise<boolean>,
  only?: HelperConfig['input'],
): Promise<Helper | undefined> {
  const options = (['path', 'url', 'stdin', 'gateway'] as const)
    .filter((value) => value === (only ?? value))
    .map((value) => ({ value, label: INPUTS[value] }));
  const typed = await askForm(app, {
    title,
    fields: {
      command: {
        kind: 'text',
        label: 'Command',
        note: '@ is the files; without one they come last. No shell is used.',
      },
      input: { kind: 'choice', label: 'Give it', value: only ?? 'path', options },
    },
    action: 'Run',
    // An edit is written back only if there is one, so a typed command may as well make it.
    submit: ({ command, input }) => ({ command, helper: helperOf({ command, input, writes: true }) }),
  });
  return typed && (await mayRun(typed.command)) ? typed.helper : undefined;
}

async function chooseAndLaunch(
  app: App,
  title: string,
  places: readonly Place[],
  offered: readonly HelperConfig[],
  only?: HelperConfig['input'],
) {
  const mayRun = guardAgainstStrayLine(app, REST_OF_ORM);
  const items = [
    ...offered.map((helper) => ({ value: helper, label: helper.command, detail: INPUTS[helper.input] })),
    { value: 'typed' as const, label: 'Another command…' },
  ];
  const chosen =
    offered.length > 0 ? await pick<HelperConfig | 'typed'>(app, { title, items, action: 'Run' }) : 'typed';
  if (chosen === 'typed' && app.workspace.readOnly)
    throw refusal('Under --read-only, only the helpers of config.toml run: a command could change anything.');
  const helper =
    chosen === 'typed' ? await askForHelper(app, title, mayRun, only) : chosen && helperOf(chosen);
  if (helper) await launch(app, helper, places);
}

export function openWith(app: App, current: PaneEntry): Promise<void> {
  // A viewer on the whole screen hides the marks.
  const chosen = app.view?.placement === 'full' ? [current] : app.pane.selection();
  const what = chosen.length > 1 ? formatCount(chosen.length, 'file') : chosen[0]?.entry.name;
  const suitAll = chosen.reduce((left, { entry }) => helpersFor(left, entry.name), app.config.helpers);
  return chooseAndLaunch(
    app,
    `Open ${what} with`,
    chosen.map(({ place }) => place),
    suitAll,
  );
}

export function openSetWith(app: App): Promise<void> {
  const offered = app.config.helpers.filter(({ input }) => input === 'gateway');
  return chooseAndLaunch(app, 'Open the result set with', [app.pane.place], offered, 'gateway');
}
