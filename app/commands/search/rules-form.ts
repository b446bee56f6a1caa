import type { Place } from '../../../services/devices/device.ts';
import { hasRules, type Rules } from '../../../services/operations/find/rules.ts';
import { parseRules, type TypedRules } from '../../../services/operations/find/typed-rules.ts';
import type { App } from '../../app.ts';
import { askForm, type Values } from '../../dialogs/form.ts';
import { createPreview } from './match-preview.ts';

const SEPARATOR = ' / ';
const TYPES = [
  { value: '', label: 'anything' },
  { value: 'file', label: 'files' },
  { value: 'folder', label: 'folders' },
  { value: 'link', label: 'links' },
];

/** The fields of the rules, filled in with `typed`. */
export function ruleFields(typed: TypedRules = {}) {
  const text = (label: string, value: string | undefined, example: string) =>
    ({ kind: 'text', label, value, placeholder: `e.g. ${example}` }) as const;
  return {
    name: text('Name', typed.name?.join(SEPARATOR), '*.mp3 / *.flac'),
    contains: text('Contains', typed.contains, 'connection refused'),
    exclude: text('Exclude', typed.exclude?.join(SEPARATOR), '.git / *.tmp'),
    type: { kind: 'choice', label: 'Type', value: typed.type ?? '', options: TYPES },
    larger: text('Larger than', typed.larger, '1.5G, 100 MB'),
    smaller: text('Smaller than', typed.smaller, '200K'),
    older: text('Older than', typed.older, '30d, 2w, 2026-01-31'),
    newer: text('Newer than', typed.newer, '90min, 12h'),
    depth: text('Depth', typed.depth, '1 for no subfolders'),
    tag: text('Tags', typed.tag?.join(SEPARATOR), 'artist=Ana* / year=1990..1999'),
    case: { kind: 'check', label: 'Match case', value: typed.case },
    decompress: { kind: 'check', label: 'Look inside compressed files', value: typed.decompress },
    oneFileSystem: { kind: 'check', label: 'One file system', value: typed.oneFileSystem },
  } as const;
}

export interface ChosenRules {
  /** Undefined where every field was left empty. */
  readonly rules: Rules | undefined;
  /** To fill the form with the next time. */
  readonly typed: TypedRules;
  /** "*.gz, older than 30d" */
  readonly summary: string;
}

/** Throws, naming the field, what cannot be understood. */
export function readRuleFields(values: Values<ReturnType<typeof ruleFields>>): ChosenRules {
  const patterns = (text: string) => (text === '' ? undefined : text.split(SEPARATOR));
  const typed: TypedRules = {
    name: patterns(values.name),
    contains: values.contains || undefined,
    tag: patterns(values.tag.trim()),
    exclude: patterns(values.exclude),
    type: values.type || undefined,
    larger: values.larger.trim() || undefined,
    smaller: values.smaller.trim() || undefined,
    older: values.older.trim() || undefined,
    newer: values.newer.trim() || undefined,
    depth: values.depth.trim() || undefined,
    case: values.case,
    decompress: values.decompress,
    oneFileSystem: values.oneFileSystem,
  };
  const fields = ruleFields();
  const rules = parseRules(typed, (rule) => fields[rule].label);
  return { rules: hasRules(rules) ? rules : undefined, typed, summary: summarize(typed) };
}

export function withNames({ rules, typed }: ChosenRules, names: readonly string[]): ChosenRules {
  const retyped = { ...typed, name: names };
  return { rules: { ...rules, names }, typed: retyped, summary: summarize(retyped) };
}

function summarize(typed: TypedRules): string {
  const parts = [
    typed.name?.join(SEPARATOR),
    typed.type && `${typed.type}s`,
    typed.contains && `containing "${typed.contains}"`,
    typed.tag?.join(', '),
    typed.exclude && `not ${typed.exclude.join(SEPARATOR)}`,
    ...(['larger', 'smaller', 'older', 'newer'] as const).map(
      (rule) => typed[rule] && `${rule} than ${typed[rule]}`,
    ),
    typed.depth && `depth ${typed.depth}`,
    typed.oneFileSystem && 'one file system',
  ];
  return parts.filter(Boolean).join(', ') || 'everything';
}

export interface RulesQuestion {
  /** "Wipe only what matches" */
  readonly title: string;
  /** The form shows what the rules match in these, as they are typed. */
  readonly sources: readonly Place[];
  readonly typed?: TypedRules;
}

/** Asks for the rules of a copy, a move or a wipe. Undefined when cancelled. */
export async function askRules(
  app: App,
  { title, sources, typed }: RulesQuestion,
): Promise<ChosenRules | undefined> {
  const preview = createPreview(app, sources);
  try {
    return await askForm(app, {
      title,
      text: (values) => preview.show(JSON.stringify(values), () => readRuleFields(values).rules ?? {}),
      fields: ruleFields(typed),
      action: 'Use these rules',
      submit: readRuleFields,
    });
  } finally {
    preview.stop();
  }
}
