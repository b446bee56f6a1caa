#!/usr/bin/env node
import { processArguments } from './cli/shell/arguments.ts';

const args = processArguments();
await (await import('./cli/program.ts')).runProgram(args);
