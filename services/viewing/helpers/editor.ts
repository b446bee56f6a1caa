import { refusal } from '../../base/errors/failure.ts';
import { firstInstalled } from '../../system/programs/installed.ts';
import { parseTemplate, type Template } from './template.ts';

const FALLBACK_EDITORS = ['editor', 'nano', 'vi'];

/** `$VISUAL`, else `$EDITOR`, else an editor that is installed. */
export async function editorTemplate(): Promise<Template> {
  const command =
    process.env.VISUAL?.trim() || process.env.EDITOR?.trim() || (await firstInstalled(FALLBACK_EDITORS));
  if (!command) throw refusal('No editor was found. Set $VISUAL or $EDITOR, or install nano or vi.');
  const [program, ...args] = parseTemplate(command);
  // Other programs read these variables too, so /opt/emacs@29/bin/emacs must stay a path.
  return [[program.join('@')], ...args];
}
