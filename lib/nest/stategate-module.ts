import type { DynamicModule, FactoryProvider, OptionalFactoryDependency } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { checked, type Class, Stategate } from '../index';
import { GateHost } from './gate-host';
import { HttpBridge } from './http-bridge';
import {
  checkAsyncOptions,
  refuse,
  type StategateModuleAsyncOptions,
  type StategateModuleOptions,
} from './module-options';
import { RequestContext } from './request-context';

const OPTIONS = Symbol('StategateModuleOptions');

/**
 * Provides `Stategate` to every module of a Nest app. Its filters, conversions, actions and hooks are the app's
 * providers, its errors become problem details, and its scheduler runs while the app does.
 *
 * @example
 * ```ts
 * @Module({ imports: [StategateModule.forRoot({ graphs: [ClaimGraph] })], providers: [Claims, WithinLimit] })
 * class AppModule {}
 * ```
 */
export class StategateModule {
  /** Sets the gate up. Import it once, in the root module. */
  static forRoot(options: StategateModuleOptions = {}): DynamicModule {
    return StategateModule.forRootAsync({ useFactory: () => options });
  }

  /** The same, with options that are made from other providers, and anew for each app. */
  static forRootAsync(options: StategateModuleAsyncOptions): DynamicModule {
    checkAsyncOptions(options);
    const { imports = [], inject = [], useFactory } = options;
    return {
      module: StategateModule,
      global: true,
      imports,
      providers: [{ provide: OPTIONS, inject: [...inject], useFactory }, ...PROVIDERS],
      exports: [Stategate],
    };
  }

  /**
   * Provides `gate.service(Users)` under the token `checked(Users)`, for each class. The classes are still your providers.
   *
   * @example
   * ```ts
   * constructor(@Inject(checked(Users)) private readonly users: Checked<Users>) {}
   * ```
   */
  static forFeature(services: readonly Class<object>[]): DynamicModule {
    if (!Array.isArray(services)) refuse('forFeature() takes an array of classes with stateless actions.');
    const providers = services.map((service: Class<object>) => ({
      provide: checked(service),
      inject: [Stategate],
      useFactory: (gate: Stategate) => gate.service(service),
    }));
    return { module: StategateModule, providers, exports: providers };
  }
}

/** For what Nest always provides, unless it is loaded twice. Its own error would not say that. */
const optional = (token: Class): OptionalFactoryDependency => ({ token, optional: true });

const PROVIDERS: FactoryProvider[] = [
  { provide: RequestContext, useFactory: () => new RequestContext() },
  {
    provide: GateHost,
    inject: [OPTIONS, optional(ModulesContainer), RequestContext],
    useFactory(
      options: StategateModuleOptions,
      modules: ModulesContainer | undefined,
      requests: RequestContext,
    ) {
      if (modules === undefined)
        refuse(
          'Two copies of @nestjs/core are loaded. Install only one. With tsx and ES modules, run `node --import tsx/esm`.',
        );
      const [own, ...others] = [...modules.values()].filter(({ providers }) => providers.has(GateHost));
      if (others.length > 0)
        refuse('An app has one gate. Call StategateModule.forRoot or forRootAsync only once.');
      // Nest starts its most distant modules first and stops them last, and counts a global one as the most distant.
      // Steps use the other modules' providers, so the scheduler must be the last to start and the first to stop.
      own!.distance = -1;
      return new GateHost(options, modules, requests);
    },
  },
  { provide: Stategate, inject: [GateHost], useFactory: ({ gate }: GateHost) => gate },
  {
    provide: HttpBridge,
    inject: [optional(ApplicationConfig), optional(HttpAdapterHost), RequestContext, GateHost],
    useFactory: (
      config: ApplicationConfig,
      adapter: HttpAdapterHost,
      requests: RequestContext,
      { gate }: GateHost,
    ) => new HttpBridge(config, adapter, requests, gate.logger),
  },
];
