// Would the tests notice if a safeguard went? Usage: npm run test:mutation [-- PART-OF-A-PATH...]
// Mutants exist only in the memory of the test process. The files, and dist/ with its workers, stay as they are.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startVitest } from 'vitest/node';
import { instrument } from './mutation/instrument.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [TRANSFER, WIPE, COMPRESS] = ['transfer', 'wipe', 'compress'].map(
  (name) => `test/services/operations/${name}/`,
);
const DISK = 'test/services/devices/disk';
/** The sources, and how the paths of the tests that concern them begin. */
const SUBJECTS = [
  [
    /operations\/transfer\/(remove-sources|make-durable|verify|guards|conflicts|written-paths)\.ts$/,
    [TRANSFER],
  ],
  [/operations\/wipe\/(guards|random-names|erase-batch|moved|resume|unfinished)\.ts$/, [WIPE]],
  [/operations\/compress\//, [COMPRESS]],
  [/devices\/same-place\.ts$/, [TRANSFER, 'test/services/devices/same-place']],
  [/devices\/eraser\.ts$/, [DISK, WIPE]],
  [/devices\/disk\/(erase.*|write|rename)\.ts$/, [DISK, WIPE]],
];

const wanted = process.argv.slice(2);
const subjects = readdirSync('services', { recursive: true })
  .map((name) => `services/${name}`)
  .filter((file) => wanted.length === 0 || wanted.some((part) => file.includes(part)))
  .flatMap((file) => {
    const [, tests] = SUBJECTS.find(([pattern]) => pattern.test(file)) ?? [];
    return tests ? { file, tests, ...instrument(file, readFileSync(file, 'utf8')) } : [];
  });
if (subjects.length === 0) {
  console.error(
    `No file that is mutated has ${wanted.join(' or ')} in its path. See SUBJECTS in this script.`,
  );
  process.exit(2);
}

async function runTests(some, log, env) {
  const testsByFile = Object.fromEntries(some.map(({ file, tests }) => [file, tests]));
  const transform = (_, path) => some.find(({ file }) => file === relative('.', path))?.code;
  Object.assign(process.env, env, { PURSER_MUTATION: JSON.stringify({ log, testsByFile }) });
  const options = {
    config: false,
    watch: false,
    maxWorkers: 1,
    testTimeout: 60_000,
    // One long property test, which would be left out as slow after it has run.
    exclude: ['**/node_modules/**', '**/model.test.js'],
    setupFiles: ['test/support/setup.js'],
    runner: 'scripts/mutation/runner.js',
    dangerouslyIgnoreUnhandledErrors: true,
    reporters: [{ onTestModuleEnd: ({ relativeModuleId }) => console.error(relativeModuleId) }],
  };
  const filters = [...new Set(some.flatMap(({ tests }) => tests))];
  const vitest = await startVitest('test', filters, options, {
    plugins: [{ name: 'mutants', enforce: 'pre', transform }],
  });
  const unfinished = vitest.state
    .getFiles()
    .filter(({ result }) => !['pass', 'skip'].includes(result?.state));
  await vitest.close();
  for (const { name, result } of unfinished)
    console.log(`Did not finish: ${name} ${result?.errors?.[0]?.message ?? ''}`);
  return unfinished.length === 0;
}

const folder = mkdtempSync(`${tmpdir()}/purser-mutation-`);
const log = `${folder}/log`;
writeFileSync(log, '');
let isComplete = await runTests(subjects, log, { PURSER_NATIVE: '' });
const onDisk = subjects.filter(({ tests }) => tests.includes(DISK));
if (onDisk.length > 0 && !(await runTests(onDisk, log, { PURSER_NATIVE: '0' }))) isComplete = false;
const lines = readFileSync(log, 'utf8');
rmSync(folder, { recursive: true });

const [killed, reached, slow, broken] = ['killed', 'reached', 'slow', 'broken'].map(
  (what) => new Set(lines.match(new RegExp(`(?<=^${what}\t).*`, 'gm'))),
);
const all = subjects.flatMap(({ ids }) => ids);
const scoreOf = (ids) => `${ids.filter((id) => killed.has(id)).length} of ${ids.length}`;
for (const id of all)
  if (!killed.has(id)) console.log(`${reached.has(id) ? 'survived ' : 'unreached'} ${id}`);
for (const name of slow) console.log(`Left out as slow: ${name}`);
for (const name of broken) console.log(`Fails without a mutant: ${name}`);
for (const { file, ids } of subjects) console.log(`${scoreOf(ids).padStart(10)}  ${file}`);
console.log(`The tests noticed ${scoreOf(all)} mutants (${Math.round((100 * killed.size) / all.length)}%).`);
process.exitCode = isComplete && broken.size === 0 ? 0 : 1;
