import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { Command } from '../command.ts';

// Terminals drop longer OSC 52 sequences, or print them.
const MAX_BYTES = 74_000;

export const copyPath: Command = {
  id: 'file.copy-path',
  title: 'Copy the path to the clipboard',
  run(app) {
    const selected = app.pane.selection().map(({ place }) => place);
    const locations = (selected.length > 0 ? selected : [app.pane.place]).map(locationOf);
    const text = locations.join('\n');
    if (Buffer.byteLength(text) > MAX_BYTES)
      throw refusal('Too many paths for a terminal clipboard (74 kB). Mark fewer.');
    app.terminal.copyToClipboard(text);
    app.notify(
      `Sent to the terminal's clipboard: ${locations.length > 1 ? formatCount(locations.length, 'path') : text}`,
    );
  },
};
