import type { Config } from 'jest';

const config: Config = {
  roots: ['<rootDir>/spec'],
  testMatch: ['**/*.spec.ts'],
  modulePathIgnorePatterns: ['<rootDir>/spec/bench/'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/spec/tsconfig.json' }] },
  moduleNameMapper: {
    '^stategate$': '<rootDir>/lib/index.ts',
    '^stategate/(.*)$': '<rootDir>/lib/$1/index.ts',
  },
  testTimeout: 60_000,
};

export default config;
