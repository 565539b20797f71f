// What Nest's injector knows of its providers. `ModuleRef` alone cannot say whether one exists without making it.
import { Scope } from '@nestjs/common';
import { type ModulesContainer, REQUEST } from '@nestjs/core';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Class } from '../index';

/** Nest's record of one provider in one module. */
export type Provider = InstanceWrapper<unknown>;

/** Every provider under a token, in any module, exported or not. */
export function providersOf(modules: ModulesContainer, token: unknown): Provider[] {
  return [...modules.values()].flatMap(({ providers }) => providers.get(token as never) ?? []);
}

/** Whether a provider is request-scoped, by its own scope or by that of something it injects. */
export function isPerRequest(modules: ModulesContainer, provider: Provider): boolean {
  return [...treeOf(modules, provider)].some(({ scope }) => scope === Scope.REQUEST);
}

/** Whether a provider injects `REQUEST`, at any depth. */
export function needsRequest(modules: ModulesContainer, provider: Provider): boolean {
  return [...treeOf(modules, provider)].some(({ token }) => token === REQUEST);
}

/** Why Nest would build a provider with a dependency left undefined, which it does without a word. */
export function injectionProblem({ metatype, inject }: Provider): string | undefined {
  if (typeof metatype !== 'function' || Array.isArray(inject)) return undefined;
  const type = metatype as Class;
  if (parametersOf(type).length < constructorOf(type).length)
    return `Nest does not know what to pass to the constructor of ${type.name}. Mark the class with @Injectable() and turn on emitDecoratorMetadata, or put @Inject(token) on each parameter.`;
  const known = propertiesOf(type).map(({ key }) => key);
  const inversify = Reflect.getMetadata('@inversifyjs/core/classMetadataReflectKey', type) as
    { properties: ReadonlyMap<unknown, unknown> } | undefined;
  const ignored = [...(inversify?.properties.keys() ?? [])].filter((key) => !known.includes(key));
  if (ignored.length === 0) return undefined;
  return `${type.name} has inversify's @inject on ${ignored.map(String).join(', ')}, which Nest ignores. Use @Inject from @nestjs/common.`;
}

/** Read from the declarations, because Nest links its providers only as it builds them, and a gate is asked sooner. */
function treeOf(modules: ModulesContainer, root: Provider): Set<Provider> {
  const found = new Set([root]);
  for (const provider of found)
    for (const token of tokensOf(provider)) {
      const own = provider.host?.providers.get(token as never);
      for (const next of own === undefined ? providersOf(modules, token) : [own]) found.add(next);
    }
  return found;
}

/** What a provider injects directly. */
export function tokensOf({ metatype, inject }: Provider): unknown[] {
  if (typeof metatype !== 'function') return [];
  const type = metatype as Class;
  const declared = inject ?? [...parametersOf(type), ...propertiesOf(type).map((property) => property.type)];
  return declared.map((item) => {
    const wrapped = (typeof item === 'object' ? item : null) as {
      forwardRef?(): unknown;
      token?: unknown;
    } | null;
    return wrapped?.forwardRef?.() ?? wrapped?.token ?? item;
  });
}

function parametersOf(type: Class): unknown[] {
  const tokens = [...listed<unknown>('design:paramtypes', type)];
  for (const { index, param } of listed<{ index: number; param: unknown }>('self:paramtypes', type))
    tokens[index] = param;
  return tokens;
}

function propertiesOf(type: Class): { key: unknown; type: unknown }[] {
  return listed('self:properties_metadata', type);
}

function listed<T>(key: string, type: Class): T[] {
  return (Reflect.getMetadata(key, type) ?? []) as T[];
}

/** The class whose constructor takes the arguments. A base such as `EventEmitter` takes only options, and is passed over. */
function constructorOf(type: Class): Class {
  const base = Object.getPrototypeOf(type) as Class;
  const inherits = type.length === 0 && !/\bconstructor\s*\(/.test(String(type));
  return inherits && /^class\b/.test(String(base)) ? constructorOf(base) : type;
}
