import type { ButtonProps } from '../../components/dialog-props.ts';
import { labelOfKeys } from '../../keymaps/key-names.ts';

export function button(press: string, label: string): ButtonProps {
  return { press, key: labelOfKeys(press), label };
}
