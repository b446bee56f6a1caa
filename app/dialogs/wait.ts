import type { App } from '../app.ts';
import { choose } from './choose.ts';

/** Covers the panes until `work` ends. Keys wait for it; those that tire of waiting do nothing. */
export function showWait<T>(app: App, text: string, work: Promise<T>): Promise<T> {
  const ended = new AbortController();
  const close = () => ended.abort();
  void choose(app, { title: 'Please wait', text: [text], choices: [], cancel: '', signal: ended.signal });
  app.perform(() => work.then(close, close));
  return work;
}
