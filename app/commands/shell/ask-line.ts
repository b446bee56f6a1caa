import { formatCount } from '../../../services/base/text/quantities.ts';
import type { CommandOutput } from '../../../services/system/config/config.ts';
import type { App } from '../../app.ts';
import { button } from '../../dialogs/buttons.ts';
import { hostFolderOf } from '../../panes/host-folder.ts';
import { editLine, lineOf } from '../../state/line-editor.ts';

interface TypedLine {
  readonly text: string;
  readonly output: CommandOutput;
}

const LIST_KEY = 'ctrl+s';

function describeSelection({ pane }: App): string | undefined {
  const marked = pane.marked().length;
  const selection =
    marked > 0 ? formatCount(marked, 'marked entry', 'marked entries') : pane.current()?.entry.name;
  return selection && `A lone @ stands for ${selection}`;
}

/** Up and Down go through the lines of `history` that begin as the typed one does. */
export function askCommandLine(app: App, output: CommandOutput, history: readonly string[]) {
  const folder = hostFolderOf(app.pane);
  const note = describeSelection(app);
  let line = lineOf('');
  let typed = '';
  let stepsBack = 0;

  function recall(step: number): void {
    const lines = [typed, ...history.filter((old) => old.startsWith(typed) && old !== typed).reverse()];
    stepsBack = Math.max(0, Math.min(lines.length - 1, stepsBack + step));
    line = lineOf(lines[stepsBack] ?? typed);
  }

  return app.dialogs.open<TypedLine>((close) => ({
    takesText: () => true,
    props: () => ({
      title: 'Run a command',
      wide: true,
      text: [`In ${folder}`],
      fields: [{ kind: 'text', label: '$', focused: true, note, ...line }],
      buttons: [
        ...(output === 'screen' ? [button('enter', 'Run')] : []),
        button(output === 'screen' ? LIST_KEY : 'enter', 'List the paths it prints'),
        ...(history.length > 0 ? [button('up', 'History')] : []),
        button('escape', 'Cancel'),
      ],
    }),
    handle(input) {
      const key = input.kind === 'key' ? input.key : '';
      if (key === 'enter' || key === LIST_KEY) {
        close(line.text.trim() ? { text: line.text, output: key === LIST_KEY ? 'set' : output } : undefined);
      } else if (key === 'up' || key === 'ctrl+p') recall(1);
      else if (key === 'down' || key === 'ctrl+n') recall(-1);
      else {
        const edited = editLine(line, input) ?? line;
        if (edited.text !== line.text) [typed, stepsBack] = [edited.text, 0];
        line = edited;
      }
    },
  }));
}
