// As in Midnight Commander, Esc and then a digit is that function key. But Esc has a job of its own,
// and "Esc 5" must copy the marked files, not drop the marks and copy the file under the cursor.
import type { App } from '../app.ts';
import { runningSearch } from '../commands/search/running-searches.ts';
import { applyFilter } from '../state/filter.ts';
import { dropStaleMarks } from '../state/marks.ts';

export interface EscapeDigit {
  /** For Esc outside a dialog. `press` does what Esc does by itself, now or after a moment. */
  onEscape(press: () => void): void;
  /** For whatever follows. True if it is the digit, and Esc then counts as never pressed. */
  completes(isDigit: boolean): boolean;
  /** Does what was held back. False if nothing was. */
  release(): boolean;
}

const DIGIT_WITHIN_MS = 1000;
const HOLD_MS = 400;

export function createEscapeDigit(app: App): EscapeDigit {
  let pressed: { readonly atMs: number; takeBack(): void } | undefined;
  let held: { readonly press: () => void; readonly timer: NodeJS.Timeout } | undefined;

  function drop(): void {
    clearTimeout(held?.timer);
    held = pressed = undefined;
  }

  function release(): boolean {
    const press = held?.press;
    if (!press) return false;
    drop();
    press();
    return true;
  }

  return {
    release,
    onEscape(press) {
      const { pane, view } = app;
      const { marks, filter, place } = pane.state;
      // Marks and a filter can be put back, so Esc drops them at once. A closed viewer or a stopped search cannot.
      if (view?.context || runningSearch(place.device)) {
        held = { press, timer: setTimeout(() => setImmediate(release), HOLD_MS) };
        pressed = { atMs: Date.now(), takeBack: drop };
        return;
      }
      press();
      const restore = () => pane.update((state) => dropStaleMarks(applyFilter({ ...state, marks, filter })));
      pressed = { atMs: Date.now(), takeBack: () => pane.place === place && restore() };
    },
    completes(isDigit) {
      const last = pressed;
      pressed = undefined;
      if (!isDigit || !last || Date.now() - last.atMs > DIGIT_WITHIN_MS) return false;
      last.takeBack();
      return true;
    },
  };
}
