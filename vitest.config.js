import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/setup.js'],
    pool: 'forks',
    // Tests mostly wait for other processes.
    maxWorkers: 3,
    testTimeout: mode === 'stress' ? 1_800_000 : 300_000,
    env: { STRESS: mode === 'stress' ? '1' : '', ...(mode === 'portable' && { BROOD_BACKEND: 'portable' }) },
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
    server: { deps: { external: [/\/dist\//] } },
  },
}));
