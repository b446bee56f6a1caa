import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { constants } from 'node:fs';
import { access, realpath } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';

/** A program and its arguments. No shell ever sees it. */
export type CommandLine = readonly [program: string, ...args: string[]];

export interface ProgramOptions {
  readonly cwd?: string;
  readonly stdio: StdioOptions;
  /** Fed to a standard input that is a pipe. */
  readonly input?: Content;
}

export interface Program {
  readonly child: ChildProcess;
  /** How it ended, in words, unless that was well. Rejects if it could not start, or its input not be read. */
  readonly ended: Promise<string | undefined>;
}

const START_PROBLEMS: Record<string, string> = {
  ENOENT: 'was not found. Install it, or correct the command.',
  EACCES: 'is not executable. Check its mode, or correct the command.',
};

export function startProgram([name, ...args]: CommandLine, { input, ...options }: ProgramOptions): Program {
  return watchProgram(spawn(name, args, options), name, input);
}

export function watchProgram(child: ChildProcess, name: string, input?: Content): Program {
  let inputError: unknown;

  async function* watched(content: Content): Content {
    try {
      for await (const chunk of content) yield chunk;
    } catch (error) {
      inputError = error;
    }
  }
  // A program may well stop reading before the end.
  if (input && child.stdin) pipeline(watched(input), child.stdin).catch(() => {});

  const ended = new Promise<string | undefined>((resolve, reject) => {
    child.on('error', (error) => {
      reject(
        refusal(`"${name}" ${START_PROBLEMS[codeOf(error) ?? ''] ?? `could not be run: ${error.message}`}`),
      );
    });
    child.on('close', (status, signal) => {
      if (inputError) reject(inputError);
      else if (signal) resolve(`${name} was ended by ${signal}.`);
      else resolve(status === 0 ? undefined : `${name} ended with status ${status}.`);
    });
  });
  return { child, ended };
}

/** The file that running `program` would start, with links resolved. Undefined if there is none. */
export async function realProgramPath(program: string): Promise<string | undefined> {
  const folders = process.env.PATH?.split(':') ?? [];
  for (const path of program.includes('/') ? [program] : folders.map((folder) => `${folder}/${program}`)) {
    try {
      await access(path, constants.X_OK);
      return await realpath(path);
    } catch {
      // It may be in the next folder.
    }
  }
  return undefined;
}

/** The first of `programs` that is found on the PATH. */
export async function firstInstalled<P extends string>(programs: readonly P[]): Promise<P | undefined> {
  for (const program of programs) if (await realProgramPath(program)) return program;
  return undefined;
}
