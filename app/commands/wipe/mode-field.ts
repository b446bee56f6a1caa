import { describeMode, WIPE_MODES, type WipeMode } from '../../../services/base/wiping/modes.ts';
import type { WipeChoice } from '../../../services/operations/wipe/job.ts';
import type { ChoiceField } from '../../state/form.ts';

/** A field that was left as it was offered stands for the default mode. */
export function modeChosen(value: WipeMode, offered: WipeMode, configured: WipeMode): WipeChoice {
  return value === offered ? { mode: configured, isDefaultMode: true } : { mode: value };
}

/** The field by which a form lets the user choose how files are wiped. */
export function wipeModeField(
  value: WipeMode,
  modes: readonly WipeMode[] = WIPE_MODES,
): ChoiceField<WipeMode> {
  const options = modes.map((mode) => ({ value: mode, label: `${mode}: ${describeMode(mode)}` }));
  return { kind: 'choice', label: 'Wipe mode', value, options };
}
