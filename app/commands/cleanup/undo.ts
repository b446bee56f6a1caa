import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../../services/base/errors/failure.ts';
import { formatNumber } from '../../../services/base/text/quantities.ts';
import type { Change } from '../../../services/devices/changes.ts';
import { locationOf, nameOf } from '../../../services/devices/place.ts';
import { logFile } from '../../../services/operations/history/log.ts';
import { undoJob } from '../../../services/operations/history/undo.ts';
import type { App } from '../../app.ts';
import { choose, tell } from '../../dialogs/choose.ts';
import { reveal } from '../../panes/go-to.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import { histories } from './state.ts';

const SCOPE =
  'Undo takes back trashing, renames, moves within a file system and new folders. Wipes cannot be undone.';
const LATER_SHOWN = 3;
const STEPS_SHOWN = 5;

function describeSteps(changes: readonly Change[]): string[] {
  const renames = changes.filter((change) => change.kind === 'renamed');
  const lines = renames.slice(0, STEPS_SHOWN).map(({ from, to }) => {
    const staysInFolder = posix.dirname(from.path) === posix.dirname(to.path);
    return `${shortLocation(locationOf(to))} → ${staysInFolder ? nameOf(from) : shortLocation(locationOf(from))}`;
  });
  const more = renames.length - lines.length;
  return more > 0 ? [...lines, `and ${formatNumber(more)} more`] : lines;
}

export async function undo(app: App): Promise<void> {
  const history = histories.get(app);
  const { entry, later = [] } = (await history?.next()) ?? {};
  const standing = later
    .slice(0, LATER_SHOWN)
    .flatMap(({ operation, obstacle }) => [
      operation.title,
      { text: `  ${obstacle ?? 'This is not undone.'}`, dim: true },
    ]);
  if (!history || !entry) {
    return tell(app, {
      title: 'Nothing to undo',
      text: [SCOPE, ...(later.length > 0 ? [''] : []), ...standing],
    });
  }
  const text = [
    { text: entry.operation.title, bold: true },
    ...describeSteps(entry.changes),
    ...(later.length > 0 ? ['', 'What you did since then stays:', ...standing] : []),
  ];
  const choices = [{ key: 'enter', label: 'Undo', value: true }];
  if (await choose(app, { title: 'Undo', wide: true, text, choices })) {
    app.start(undoJob(app.workspace, history, entry));
  }
}

export async function showLog({ workspace, pane, config }: App): Promise<void> {
  const file = { device: workspace.disk, path: logFile() };
  if (await unlessMissing(file.device.stat(file.path))) return reveal(pane, file);
  throw refusal(
    config.log.enabled
      ? 'Nothing has been moved or wiped yet.'
      : 'The log is off, as it keeps names. Set enabled = true under [log] in config.toml.',
  );
}
