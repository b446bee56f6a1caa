/** Left alone, V8 lets garbage grow to several times the live heap, which a huge list makes dear. */
export async function collectSooner(): Promise<void> {
  (await import('node:v8')).setFlagsFromString('--heap-growing-percent=25');
}
