import {
  type ArgumentsHost,
  type CallHandler,
  Catch,
  type ExceptionFilter,
  type ExecutionContext,
  HttpException,
  type NestInterceptor,
} from '@nestjs/common';
import { type ApplicationConfig, BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { catchError, Observable, throwError } from 'rxjs';
import { type Class, FaultError, type Logger, StategateError, StoreError } from '../index';
import { ProblemException, problemOf } from './problem-exception';
import type { RequestContext } from './request-context';

/**
 * Joins a gate to Nest's HTTP pipeline. As the outermost interceptor it notes the request, and turns a gate's errors into
 * `HttpException`s, so that the user's filters treat them as any other. As the last filter it answers what those leave.
 */
@Catch(ProblemException, StategateError)
export class HttpBridge implements NestInterceptor, ExceptionFilter {
  constructor(
    private readonly config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
    private readonly requests: RequestContext,
    private readonly logger: Logger,
  ) {
    // Nest adds every APP_INTERCEPTOR and APP_FILTER after this. Under those tokens, ours would outrank the root module's.
    config.addGlobalInterceptor(this);
    config.addGlobalFilter(this);
  }

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    if (context.getType() !== 'http') return next.handle();
    const translated = catchError((error: unknown) =>
      throwError(() => this.#translate(error, (thrown) => this.#isClaimed(thrown, context))),
    );
    return new Observable((subscriber) =>
      this.requests.run(context.switchToHttp().getRequest<object>(), () =>
        next.handle().pipe(translated).subscribe(subscriber),
      ),
    );
  }

  /** It also gets the errors of guards and middleware, which no interceptor sees. */
  catch(thrown: unknown, host: ArgumentsHost): void {
    // GraphQL and microservices fall back on their default when a filter returns nothing.
    if (host.getType() !== 'http') return;
    const { httpAdapter } = this.adapterHost;
    const response = host.switchToHttp().getResponse<{ setHeader?(name: string, value: string): unknown }>();
    const error = this.#translate(thrown, () => false);
    if (!(error instanceof ProblemException) || httpAdapter.isHeadersSent(response) === true)
      return new BaseExceptionFilter(httpAdapter).catch(error, host);
    for (const [name, value] of Object.entries(error.headers)) {
      // On Fastify, middleware has Node's own response, which the adapter cannot set headers on.
      if (response.setHeader === undefined) httpAdapter.setHeader(response, name, value);
      else response.setHeader(name, value);
    }
    // Given an object, Nest 11 would put application/json in place of our content type.
    httpAdapter.reply(response, JSON.stringify(error.getResponse()), error.getStatus());
  }

  #translate(error: unknown, isClaimed: (thrown: unknown) => boolean): unknown {
    if (!(error instanceof StategateError) || isClaimed(error)) return error;
    if (error instanceof FaultError)
      return error.cause instanceof HttpException || isClaimed(error.cause) ? error.cause : error;
    const problem = problemOf(error);
    // Nest logs no HttpException.
    if (error instanceof StoreError) this.logger.error('A request failed.', error);
    return problem === undefined ? error : new ProblemException(problem, error);
  }

  /** Whether a filter of the user's names the error's class on this route. One that catches everything does not. */
  #isClaimed(error: unknown, context: ExecutionContext): boolean {
    const listed = <T>(key: string, target: object): T[] => (Reflect.getMetadata(key, target) ?? []) as T[];
    const filters = [
      ...this.config.getGlobalFilters().filter((filter) => filter !== this),
      ...this.config.getGlobalRequestFilters().flatMap(({ metatype }) => metatype ?? []),
      ...[context.getClass(), context.getHandler()].flatMap((at) =>
        listed<object>('__exceptionFilters__', at),
      ),
    ];
    return filters
      .flatMap((filter) =>
        listed<Class>(
          '__filterCatchExceptions__',
          typeof filter === 'function' ? filter : filter.constructor,
        ),
      )
      .some((type) => type !== Error && error instanceof type);
  }
}
