import { availableParallelism } from 'node:os';
import type { Config } from 'jest';

const config: Config = {
  roots: ['<rootDir>/spec'],
  testMatch: ['**/*.spec.ts'],
  modulePathIgnorePatterns: ['<rootDir>/spec/bench/'],
  transform: {
    '/(spec/nest|samples/expense-claims)/.*\\.ts$': '<rootDir>/spec/nest/transformer.cjs',
    '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/spec/tsconfig.json' }],
  },
  setupFilesAfterEnv: ['<rootDir>/spec/support/release-async-contexts.ts'],
  moduleNameMapper: {
    '^stategate$': '<rootDir>/lib/index.ts',
    '^stategate/(.*)$': '<rootDir>/lib/$1/index.ts',
  },
  // Many suites wait for servers, so jest's habit of leaving a core free would halve a small machine.
  maxWorkers: Math.min(availableParallelism(), 8),
  testTimeout: 60_000,
};

export default config;
