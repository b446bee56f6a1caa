import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { inkStandIns } from './ink-stand-ins.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const workers = readdirSync('services', { recursive: true })
  .filter((file) => file.endsWith('.worker.ts'))
  .map((file) => ({ in: `services/${file}`, out: `workers/${basename(file, '.worker.ts')}` }));

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: [{ in: 'app/main.ts', out: 'purser' }, ...workers],
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  external: ['react-devtools-core'],
  define: { 'process.env.NODE_ENV': '"production"' },
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  plugins: [inkStandIns],
  logLevel: 'warning',
});
chmodSync('dist/purser.js', 0o755);
