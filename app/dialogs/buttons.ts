import type { ButtonProps } from '../../components/dialog-props.ts';
import { labelOfKeys } from '../../keymaps/key-names.ts';

/** `y` is the key for what cannot be undone. */
export function button(press: string, label: string, irreversible = press === 'y'): ButtonProps {
  return { press, key: labelOfKeys(press), label, irreversible };
}
