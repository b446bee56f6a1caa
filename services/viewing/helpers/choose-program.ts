import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import { mediaTypeOf } from '../../base/files/media-type.ts';
import { compilePattern } from '../../base/files/name-pattern.ts';
import type { HelperConfig } from '../../system/config/config.ts';
import { firstInstalled, realProgramPath } from '../../system/programs/program.ts';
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

const VIM = /^(r?g?vim|nvim|mvim)([.-].*|diff)?$/i;
// The settings come last, after the user's own and after the file is loaded, so that they win.
const VIM_WITHOUT_TRACES = [
  '-n',
  '-i',
  'NONE',
  '-c',
  'set noswapfile noundofile nobackup nowritebackup viminfo=',
];

/** For a vault's file: Vim and Neovim, under any name such as `vi` or `editor`, keep none of it on a disk. */
export async function withoutTraces(template: Template): Promise<Template> {
  const [program, ...args] = template;
  const names = [program.join('@'), await realProgramPath(program.join('@'))];
  if (!names.some((name) => name && VIM.test(posix.basename(name)))) return template;
  return [program, ...VIM_WITHOUT_TRACES.map((word) => [word]), ...args];
}
