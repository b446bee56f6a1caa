import { parseArgs } from 'node:util';
import { SUBCOMMANDS } from './cli/subcommands.ts';

export interface Invocation {
  readonly locations: readonly string[];
  readonly readOnly: boolean;
  readonly passwordFile?: string;
  readonly encoding?: string;
  readonly cdFile?: string;
}

const OPTIONS = {
  'read-only': { type: 'boolean' },
  'password-file': { type: 'string' },
  encoding: { type: 'string' },
  'cd-file': { type: 'string' },
} as const;

/** Most starts have no option, and need not load the parser. */
const parse = (args: string[]) =>
  args.some((arg) => arg.startsWith('-'))
    ? parseArgs({ args, options: OPTIONS, allowPositionals: true })
    : { positionals: args, values: undefined };

/** Undefined unless the arguments ask for the commander. Everything else, mistakes too, is the CLI's. */
export function commanderInvocation(args: string[]): Invocation | undefined {
  if (SUBCOMMANDS.has(args[0] ?? '')) return undefined;
  try {
    const { values, positionals } = parse(args);
    const [first = ''] = positionals;
    if (positionals.length > 2 || first === 'help' || SUBCOMMANDS.has(first)) return undefined;
    return {
      locations: positionals,
      readOnly: values?.['read-only'] ?? false,
      passwordFile: values?.['password-file'],
      encoding: values?.encoding,
      cdFile: values?.['cd-file'],
    };
  } catch {
    return undefined;
  }
}
