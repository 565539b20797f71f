import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

// Each core folder may import only those before it. See docs/architecture.md.
const core = [
  'errors',
  'support',
  'state',
  'injection',
  'validation',
  'action',
  'records',
  'store',
  'journal',
  'engine',
  'undo',
  'macro',
  'timeline',
  'service',
  'graph',
  'gate',
];
const adapters = ['sqlite', 'postgres', 'http', 'nest', 'bullmq', 'otel', 'testing', 'inspector', 'cli'];
const narrower = {
  records: ['errors', 'support', 'state'],
  store: ['errors', 'support', 'state', 'records'],
};

function forbid(files, regex, message) {
  return { files, rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] } };
}

function importRule(folder, index) {
  const allowed = narrower[folder] ?? core.slice(0, index);
  const others = [...core, ...adapters, 'index'].filter((name) => name !== folder && !allowed.includes(name));
  return forbid(
    [`lib/${folder}/**/*.ts`],
    `^(stategate(/|$)|\\.\\./?$|(\\.\\./)+(${others.join('|')})(/|$))`,
    `lib/${folder} may import only: ${allowed.join(', ') || 'nothing else in lib'}.`,
  );
}

export default defineConfig(
  { ignores: ['dist', 'coverage', '**/node_modules'] },
  js.configs.recommended,
  {
    files: ['**/*.{mjs,cjs,js}'],
    languageOptions: {
      globals: { console: 'readonly', process: 'readonly', performance: 'readonly', URL: 'readonly' },
    },
  },
  {
    files: ['{lib,samples}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // Optional peers, and packages whose typings cannot be imported.
      '@typescript-eslint/no-require-imports': [
        'error',
        { allow: ['^(pg|libsql|jsep|class-transformer/cjs/storage)$'] },
      ],
    },
  },
  {
    // Specs feed the library wrong types on purpose, so they are linted without type information.
    files: ['spec/**/*.{ts,mts}', '*.ts'],
    extends: [tseslint.configs.recommended],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['**/*.{ts,tsx,mts}'],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['{lib,samples}/**/*.{ts,tsx}'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.tsx'] })],
    },
    // A circle of type imports runs, but it is as hard to read as any other.
    rules: { 'import-x/no-cycle': ['error', { includeTypes: true, ignoreExternal: true }] },
  },
  ...core.map(importRule),
  forbid(
    ['http', 'nest', 'bullmq', 'otel', 'testing', 'inspector', 'cli'].map(
      (folder) => `lib/${folder}/**/*.{ts,tsx}`,
    ),
    `^(\\.\\./)+(${core.join('|')})(/|$)`,
    'An adapter may import only the public API (lib/index.ts).',
  ),
  {
    // The page compiles without Node's types, which the public API as a whole needs.
    files: ['lib/inspector/protocol.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: '.', allowTypeImports: true }] }],
    },
  },
  forbid(
    ['samples/**/*.ts', 'spec/**/*.ts'],
    '(^|/)(lib|dist)(/|$)',
    "Import from 'stategate', as a user would.",
  ),
);
