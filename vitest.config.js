import { defineConfig } from 'vitest/config';

// By default one core is left idle, and most of these tests wait for a process.
const shared = {
  maxWorkers: '100%',
  testTimeout: 60_000,
  hookTimeout: 60_000,
  setupFiles: ['test/support/setup.js'],
};

export default defineConfig({
  test: {
    projects: [
      { test: { ...shared, name: 'main', include: ['test/**/*.test.js'], exclude: ['test/system/**'] } },
      { test: { ...shared, name: 'system', include: ['test/system/**/*.test.js'], testTimeout: 180_000 } },
    ],
  },
});
