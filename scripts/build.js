import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import { build } from 'esbuild';
import { compileAddon } from './build/addon.js';
import { bytecodeOf, isRehearsed, rehearsedBytecodeOf } from './build/bytecode.js';
import { scriptsOf } from './build/chunks.js';
import { INK_STAND_INS } from './build/ink-stand-ins.js';
import { licensesOf } from './build/licenses.js';
import { patchPlugin } from './build/patches.js';
import { SHORT_CUTS } from './build/short-cuts.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const common = { bundle: true, platform: 'node', target: 'node20.19', write: false, logLevel: 'warning' };
const workers = readdirSync('services', { recursive: true })
  .filter((file) => file.endsWith('.worker.ts'))
  .map((file) => ({ in: `services/${file}`, out: basename(file, '.ts') }));

const bundle = await build({
  ...common,
  entryPoints: [{ in: 'app/main.ts', out: 'main' }, ...workers],
  outdir: 'dist/chunks',
  splitting: true,
  format: 'esm',
  define: { 'process.env.NODE_ENV': '"production"' },
  plugins: [patchPlugin([...INK_STAND_INS, ...SHORT_CUTS])],
  metafile: true,
});
const launcher = await build({ ...common, entryPoints: ['app/launcher.ts'], format: 'cjs' });
// The launcher names the bytecode, so that the build and the start cannot disagree.
const launcherModule = {};
compileFunction(launcher.outputFiles[0].text, ['module', 'require'])(
  launcherModule,
  createRequire(import.meta.url),
);
const { BYTECODE_SUFFIX } = launcherModule.exports;

const files = new Map([
  ['package.json', JSON.stringify({ type: 'commonjs' })],
  ['launcher.js', launcher.outputFiles[0].text],
  ['purser.js', `#!/usr/bin/env node\n${launcher.outputFiles[0].text}loadChunk('main.js');\n`],
  ['THIRD-PARTY-LICENSES.txt', licensesOf(bundle.metafile)],
]);
for (const { out } of workers) {
  files.set(`workers/${basename(out, '.worker')}.js`, `require('../launcher.js').loadChunk('${out}.js');\n`);
}
for (const [name, script] of await scriptsOf(bundle)) {
  files.set(`chunks/${name}`, script).set(`chunks/${name}${BYTECODE_SUFFIX}`, bytecodeOf(script));
}
const sanitized = process.env.PURSER_SANITIZE === '1';
try {
  files.set(`native/linux-${process.arch}.node`, compileAddon(process.arch, { sanitized }));
} catch (error) {
  if (sanitized) throw error;
  console.error(`Purser is built without its addon, because ${error.message}. It will use Node's calls.`);
}

/** File by file, so that a Purser that is running from dist/ never misses a chunk that it still has. */
function install(name, content) {
  const path = `dist/${name}`;
  if (existsSync(path) && readFileSync(path).equals(Buffer.from(content))) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, content, { mode: name === 'purser.js' ? 0o755 : 0o644 });
  renameSync(`${path}.${process.pid}`, path);
}

for (const [name, content] of files) install(name, content);
for (const name of readdirSync('dist', { recursive: true })) {
  if (/\.(js|bytecode|node)$/.test(name) && !files.has(name)) rmSync(`dist/${name}`, { force: true });
}
for (const script of readdirSync('dist/chunks').filter(isRehearsed)) {
  const rehearsed = rehearsedBytecodeOf(script);
  if (rehearsed) install(`chunks/${script}${BYTECODE_SUFFIX}`, rehearsed);
}
writeFileSync('dist/purser.1', execFileSync(process.execPath, ['dist/purser.js', 'manual']));
