import type { ReactNode } from 'react';

/** Something shown in place of both panes, or of the one that does not have the keyboard. */
export interface View {
  readonly placement: 'full' | 'other-pane';
  /** The keymap context that gets the keys. Without one, they stay with the active pane. */
  readonly context?: string;
  /** Called at every frame. What it returns is exactly this size. */
  render(width: number, height: number): ReactNode;
  onWheel?(lines: number): void;
  /** It was closed, or replaced by another. */
  onClose?(): void;
}
