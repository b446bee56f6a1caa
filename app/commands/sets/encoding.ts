import { refusal } from '../../../services/base/errors/failure.ts';
import { open } from '../../../services/devices/result-set/playlists/container.ts';
import { ENCODINGS, loadAllDecoders } from '../../../services/devices/result-set/playlists/encodings.ts';
import type { ResultSet } from '../../../services/devices/result-set/result-set.ts';
import type { App } from '../../app.ts';
import { pick } from '../../dialogs/pick.ts';

const SAMPLE_LENGTH = 50;

/** Reads the playlist again. The menu shows a line of it in each encoding that fits. */
export async function chooseEncoding(app: App, set: ResultSet): Promise<void> {
  const { workspace, pane } = app;
  const { file, legacySample } = set.binding ?? {};
  if (!file || !legacySample) return;
  if (set.references.unsaved || app.queue.isUsing(set))
    throw refusal('This reads the playlist again, which would lose its changes. Save or undo them first.');
  const items = (await loadAllDecoders()).flatMap((decode, at) => {
    const [id = '', sample] = [ENCODINGS[at], decode(legacySample)];
    return sample === legacySample
      ? []
      : { id, value: id, label: id, detail: sample.trim().slice(-SAMPLE_LENGTH) };
  });
  const encoding = await pick(app, {
    title: 'Encoding of the playlist',
    text: ['Choose the one that reads right.'],
    wide: true,
    items,
  });
  if (!encoding) return;
  const reopened = await open(file, workspace, encoding);
  await pane.go({ device: workspace.add(reopened), path: '/' });
  await workspace.close(set);
}
