// Would the tests notice if a safeguard went?
// Usage: npm run test:mutation -- [PART-OF-A-PATH...] [--tests PART-OF-A-PATH]... [--again EARLIER-OUTPUT]
// `--tests` runs only some test files, and `--again` tries only the mutants that an earlier run has listed.
// Mutants exist only in the memory of the test process. The files, and dist/ with its workers, stay as they are.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { BaseSequencer, startVitest } from 'vitest/node';
import { instrument } from './mutation/instrument.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [TRANSFER, WIPE, COMPRESS] = ['transfer', 'wipe', 'compress'].map(
  (name) => `test/services/operations/${name}/`,
);
const [DISK, VAULT] = ['disk', 'vault'].map((name) => `test/services/devices/${name}`);
const AIMED_AT_GUARDS =
  /^(keeping-|guards|same-place|conflicts|written-paths|renaming|late-changes|leaving-alone|order-of-steps)/;
/** The sources, and how the paths of the tests that concern them begin. */
const SUBJECTS = [
  [
    /operations\/transfer\/(remove-sources|make-durable|verify|guards|conflicts|written-paths|rename)\.ts$/,
    [TRANSFER],
  ],
  [/operations\/wipe\//, [WIPE]],
  [/operations\/compress\//, [COMPRESS]],
  [/devices\/same-place\.ts$/, [TRANSFER, 'test/services/devices/same-place']],
  [/devices\/eraser\.ts$/, [DISK, WIPE]],
  [/devices\/disk\/(erase.*|overwrite|shared-blocks|write|rename)\.ts$/, [DISK, WIPE]],
  [/devices\/remote\/(erase|write|change)\.ts$/, ['test/system/remote-guards/']],
  [/devices\/vault\/(destroy|upkeep\/(compact|rekey|verify))\.ts$/, [VAULT]],
  [/devices\/vault\/store\/(transaction|write-roots|overwrite|interrupted-commit|fence)\.ts$/, [VAULT]],
];

const { positionals: wanted, values: flags } = parseArgs({
  allowPositionals: true,
  options: { tests: { type: 'string', multiple: true }, again: { type: 'string' } },
});
/** An edit above a mutant moves it. */
const withoutPosition = (text) => text.replace(/:\d+:\d+ /g, ' ');
const listed = flags.again && withoutPosition(readFileSync(flags.again, 'utf8'));
const isTried = (id) => listed === undefined || listed.includes(withoutPosition(id));

const subjects = readdirSync('services', { recursive: true })
  .map((name) => `services/${name}`)
  .filter((file) => wanted.length === 0 || wanted.some((part) => file.includes(part)))
  .flatMap((file) => {
    const [, tests] = SUBJECTS.find(([pattern]) => pattern.test(file)) ?? [];
    if (!tests) return [];
    const { code, ids } = instrument(file, readFileSync(file, 'utf8'));
    return { file, tests, code, ids: ids.filter(isTried) };
  });
if (subjects.length === 0) {
  console.error(
    `No file that is mutated has ${wanted.join(' or ')} in its path. See SUBJECTS in this script.`,
  );
  process.exit(2);
}

const folder = mkdtempSync(`${tmpdir()}/purser-mutation-`);
writeFileSync(`${folder}/log`, '');
const recorded = (what) =>
  new Set(readFileSync(`${folder}/log`, 'utf8').match(new RegExp(`(?<=^${what}\t).*`, 'gm')));

/** A mutant costs a run of each test that reaches it, until one notices. So the tests of guards go first. */
class GuardsFirst extends BaseSequencer {
  sort(files) {
    const rankOf = ({ moduleId }) => Number(!AIMED_AT_GUARDS.test(basename(moduleId)));
    return files.toSorted(
      (one, other) => rankOf(one) - rankOf(other) || one.moduleId.localeCompare(other.moduleId),
    );
  }
}

async function runTests(some, env) {
  const killed = recorded('killed');
  const living = some.flatMap(({ ids, tests }) => ids.flatMap((id) => (killed.has(id) ? [] : { id, tests })));
  const beginnings = [...new Set(living.flatMap(({ tests }) => tests))];
  const testFiles = readdirSync('test', { recursive: true })
    .map((name) => `test/${name}`)
    .filter((file) => file.endsWith('.test.js') && beginnings.some((start) => file.startsWith(start)))
    .filter((file) => flags.tests?.some((part) => file.includes(part)) ?? true);
  if (testFiles.length === 0) return true;
  writeFileSync(`${folder}/living`, JSON.stringify(living));
  const transform = (_, path) => some.find(({ file }) => file === relative('.', path))?.code;
  Object.assign(process.env, env, { PURSER_MUTATION: folder });
  const options = {
    config: false,
    watch: false,
    maxWorkers: 1,
    testTimeout: 60_000,
    // One long property test, which would be left out as slow after it has run.
    exclude: ['**/node_modules/**', '**/model.test.js'],
    setupFiles: ['test/support/setup.js'],
    runner: 'scripts/mutation/runner.js',
    sequence: { sequencer: GuardsFirst },
    dangerouslyIgnoreUnhandledErrors: true,
    reporters: [
      {
        onTestModuleEnd: ({ relativeModuleId }) =>
          console.error(`${Math.round(process.uptime())} s  ${relativeModuleId}`),
      },
    ],
  };
  const vitest = await startVitest('test', testFiles, options, {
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

let isComplete = await runTests(subjects, { PURSER_NATIVE: '' });
const onDisk = subjects.filter(({ tests }) => tests.includes(DISK));
if (onDisk.length > 0 && !(await runTests(onDisk, { PURSER_NATIVE: '0' }))) isComplete = false;
const [killed, reached, slow, broken] = ['killed', 'reached', 'slow', 'broken'].map(recorded);
rmSync(folder, { recursive: true });

const all = subjects.flatMap(({ ids }) => ids);
const scoreOf = (ids) => `${ids.filter((id) => killed.has(id)).length} of ${ids.length}`;
for (const id of all)
  if (!killed.has(id)) console.log(`${reached.has(id) ? 'survived ' : 'unreached'} ${id}`);
for (const name of slow) console.log(`Left out as slow: ${name}`);
for (const name of broken) console.log(`Fails without a mutant: ${name}`);
for (const { file, ids } of subjects) console.log(`${scoreOf(ids).padStart(10)}  ${file}`);
console.log(`The tests noticed ${scoreOf(all)} mutants (${Math.round((100 * killed.size) / all.length)}%).`);
process.exitCode = isComplete && broken.size === 0 ? 0 : 1;
