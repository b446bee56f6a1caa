/** Left alone, V8 lets garbage grow to several times the live heap, which a huge list makes dear. */
export async function collectSooner(): Promise<void> {
  (await import('node:v8')).setFlagsFromString('--heap-growing-percent=25');
}

/** V8 sets its next limit at each collection. After a huge list has been dropped, this lowers it. It blocks. */
export async function collectNow(): Promise<void> {
  (await import('node:v8')).setFlagsFromString('--expose-gc');
  (await import('node:vm')).runInNewContext('gc')();
}
