import { passCount, WIPE_MODES, type WipeMode } from '../../../services/base/wiping/modes.ts';
import type { WipeChoice } from '../../../services/operations/wipe/job.ts';
import type { App } from '../../app.ts';
import type { ChoiceField } from '../../state/form.ts';

const NOTES: Record<WipeMode, string> = {
  none: 'config.toml sets the mode "none".',
  unlink: 'Like rm. For caches, builds and plain logs (unlink).',
  simple: 'Enough against recovery programs (simple).',
  fips: 'For rules that ask for three passes (fips).',
  schneier: 'Gains nothing on drives of today (schneier).',
  gutmann: 'Made for the drives of the 1990s (gutmann).',
};

const chosenInRun = new WeakMap<App, WipeMode>();

/** The mode that was last chosen in this run, and else the configured one. */
export const usualMode = (app: App) => chosenInRun.get(app) ?? app.config.wipe.mode;

/** A field that was left as it was offered stands for the default mode. */
export function modeChosen(app: App, value: WipeMode, offered: WipeMode): WipeChoice {
  return value === offered ? { mode: usualMode(app), isDefaultMode: true } : { mode: value };
}

/** For a choice that the user has confirmed. It becomes the default mode for the rest of the run. */
export function keepForRun<Choice extends WipeChoice>(app: App, choice: Choice): Choice {
  chosenInRun.set(app, choice.mode);
  return choice;
}

function inPlainWords(mode: WipeMode): string {
  if (mode === 'none') return 'Touch nothing';
  if (mode === 'unlink') return 'Remove without overwriting';
  return passCount(mode) === 1 ? 'Overwrite once' : `Overwrite ${passCount(mode)} times`;
}

interface FieldOptions {
  readonly modes?: readonly WipeMode[];
  /** "about 2 minutes" */
  timeOf?(mode: WipeMode): string;
}

/** The field by which a form lets the user choose how files are wiped. `none` shows only where it is the value. */
export function wipeModeField(
  value: WipeMode,
  { modes = WIPE_MODES, timeOf }: FieldOptions = {},
): ChoiceField<WipeMode> {
  const options = modes
    .filter((mode) => mode !== 'none' || mode === value)
    .map((mode) => ({
      value: mode,
      label: inPlainWords(mode) + (timeOf && mode !== 'none' ? `: ${timeOf(mode)}` : ''),
      note: NOTES[mode],
    }));
  return { kind: 'choice', label: 'Wipe mode', value, options };
}
