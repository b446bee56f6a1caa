// `npm run bench` runs every *.bench.js beside this file; `npm run bench -- vault wipe` runs those named.
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';

const available = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.bench.js'))
  .map((file) => file.replace('.bench.js', ''));
const usual = available.filter((name) => name !== 'tenfold' || process.env.PURSER_BENCH_LARGE);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : usual;
const unknown = chosen.find((name) => !available.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${available.join(', ')}.`);
  process.exit(2);
}

// It adds 40 ms to the start of every Node process.
delete process.env.NODE_EXTRA_CA_CERTS;
for (const name of ['XDG_CONFIG_HOME', 'XDG_STATE_HOME', 'XDG_CACHE_HOME']) delete process.env[name];
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);

for (const name of chosen) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'purser-bench-')));
  process.env.HOME = join(scratch, 'home');
  mkdirSync(process.env.HOME);
  console.log(`\n## ${name}\n\n| | Purser | peer | ratio | target |\n|---|---|---|---|---|`);
  try {
    await (await import(`./${name}.bench.js`)).run(scratch);
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
