import type { FolderChange } from '../devices/device.ts';

export function watchFolder(_folder: string, _onChange: (change: FolderChange) => void): () => void {
  return () => {};
}
