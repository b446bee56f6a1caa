import type { Answers, Conflict, ConflictChoice, Problem } from '../../../services/base/jobs/control.ts';
import { compareSides } from '../../../services/devices/jobs/summary.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { shortLocation } from '../../panes/pane-props.ts';

const WAYS: readonly { key: string; choice: ConflictChoice; one: string; all: string; overwrites?: true }[] =
  [
    { key: 'o', choice: 'overwrite', one: 'Overwrite', all: 'Overwrite all', overwrites: true },
    { key: 'n', choice: 'newer', one: 'If newer', all: 'All if newer', overwrites: true },
    { key: 's', choice: 'skip', one: 'Skip', all: 'Skip all' },
    { key: 'k', choice: 'rename', one: 'Keep both', all: 'Keep both for all' },
  ];

export async function askConflict(
  app: App,
  conflict: Conflict,
  signal: AbortSignal,
): ReturnType<Answers['conflict']> {
  const { source, target, obstacle } = conflict;
  const ways = WAYS.filter(({ overwrites }) => !(overwrites && obstacle));
  const [incoming, existing] = compareSides(conflict);
  const answer = await choose(app, {
    title: 'The name is taken',
    text: [
      { text: shortLocation(target.location), bold: true },
      existing,
      '',
      shortLocation(source.location),
      incoming,
      ...(obstacle ? ['', obstacle] : []),
    ],
    choices: [
      ...ways.map(({ key, one, choice, overwrites }) => ({
        key,
        label: one,
        irreversible: overwrites,
        value: { choice, forAll: false },
      })),
      ...ways.map(({ key, all, choice, overwrites }) => ({
        key: key.toUpperCase(),
        label: all,
        irreversible: overwrites,
        value: { choice, forAll: true },
      })),
    ],
    cancel: 'Stop',
    signal,
  });
  return answer ?? 'stop';
}

export async function askProblem(
  app: App,
  problem: Problem,
  signal: AbortSignal,
): ReturnType<Answers['problem']> {
  const answer = await choose(app, {
    title: 'Error',
    danger: true,
    text: [{ text: shortLocation(problem.location), bold: true }, problem.cause],
    choices: [
      { key: 'r', label: 'Retry', value: 'retry' },
      { key: 's', label: 'Skip', value: 'skip' },
      { key: 'S', label: 'Skip all', value: 'skip-all' },
    ],
    cancel: 'Stop',
    signal,
  });
  return answer ?? 'stop';
}
