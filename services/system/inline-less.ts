/**
 * For a subcommand whose time goes into Node's native code, in many short calls. V8 would compile each function again
 * inside its callers, which takes half a core and saves next to nothing.
 * Call it once code and workers are loaded: V8 refuses saved bytecode while one of its flags is changed.
 */
export async function inlineLess(): Promise<void> {
  // V8 reads this flag once for each function. Changing --max-inlined-bytecode-size under its compiler aborts it.
  (await import('node:v8')).setFlagsFromString('--no-turbo-inlining');
}
