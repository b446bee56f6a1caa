import { refusal } from '../../base/errors/failure.ts';
import { mediaTypeOf } from '../../base/files/media-type.ts';
import { compilePattern } from '../../base/files/name-pattern.ts';
import type { HelperConfig } from '../../system/config/config.ts';
import { firstInstalled } from '../../system/programs/program.ts';
import { parseTemplate, type Template } from './template.ts';

const UNKNOWN_TYPE = 'application/octet-stream';

/** In the order of the config. A helper with both a name pattern and a type needs both to match. */
export function helpersFor(helpers: readonly HelperConfig[], name: string): HelperConfig[] {
  const type = mediaTypeOf(name) ?? UNKNOWN_TYPE;
  const allows = (pattern: string | undefined, text: string) => !pattern || compilePattern(pattern)(text);
  return helpers.filter((helper) => allows(helper.name, name) && allows(helper.mime, type));
}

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
