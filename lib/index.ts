import 'reflect-metadata';

export {
  AbortedError,
  AccessError,
  ActionNotAvailableError,
  ApplicationExistsError,
  ApplicationNotFoundError,
  CompensationError,
  ConflictError,
  DefinitionError,
  FaultError,
  GraphMismatchError,
  IdempotencyError,
  type InputIssue,
  LimitError,
  LoadError,
  MacroError,
  type Path,
  RejectedError,
  type Rejection,
  StaleSequenceError,
  StaleValidationError,
  StateError,
  StategateError,
  StoreError,
  TimeoutError,
  type Uncompensated,
  UsageError,
} from './errors';

export type { Clock } from './support/clock';
export type { Logger } from './support/logger';
export type { Class } from './support/objects';

export type { Change } from './state/change';
export { State } from './state/state';
export { type ClassCodec, StateClass } from './state/state-class';

export type { ContainerLike, Resolver, Scope, Token } from './injection/container-types';

export type { ActionContext, SentMessage, StepContext, TransactionContext } from './validation/context';
export type { Register } from './validation/transaction-types';
export { Conversion, type Converted } from './validation/conversion';
export { chain, each, Filter, filter, via } from './validation/filter';
export type { AnyFilter, ComposedFilter, FilterInput, FilterOutput } from './validation/filter-types';
export { unchecked } from './validation/input-check';
export type { InputType, Unchecked, Valid } from './validation/input-types';
export { type Accepted, ok, type Outcome, reject, type Rejected } from './validation/outcome';

export { Action } from './action/action-decorator';
export { actionsOf, type ActionsOf } from './action/actions-of';
export type { ActionOptions } from './action/action-options';
export type {
  ActionChunk,
  ActionCode,
  ActionInput,
  ActionRef,
  ActionResult,
  AnyAction,
  CommandOf,
} from './action/action-types';
export { type Command, command, MergeResult } from './action/command';
export type { RetryPolicy } from './action/retry-policy';
export { action, bind, resultOf } from './action/function-actions';
export { withParameters } from './action/with-parameters';

export type { EntryKind } from './records/entry';
export type { InboxWrite, NewMessage, StoredMessage } from './records/message';
export type { Indexed, IndexedValue } from './records/indexed';
export type { Conclusion, Failure, Progress, Status } from './records/progress';
export type { StoredError } from './records/stored-error';
export { MemoryStore, type MemoryStoreOptions } from './store/memory/memory-store';
export {
  type Append,
  type ApplicationKey,
  type ApplicationRecord,
  type DueQuery,
  type Lease,
  type ListQuery,
  type MessageQuery,
  type Origin,
  type Page,
  StateStore,
  type StoredDescription,
  type StoredEntry,
  type StoredSnapshot,
  type StoreOptions,
} from './store/state-store';
export type { Backlog, Comparison, Count, Grouping, StoreFilter, StoreQuery } from './store/queries';
export type { Sql, Transactions } from './store/transaction';

export type { StateSettings } from './journal/state-model';
export type { CallOptions } from './engine/call-options';
export type { CallInfo, Hooks, HookSource, Next, StepInfo, StepOutcome } from './engine/hooks';
export type { Due, Limits } from './engine/runtime';
export { Timeline } from './timeline/timeline';
export type { Applied } from './timeline/timeline-instance';
export { Chain } from './macro/chain';
export type { HistoryOptions, JournalCommand, JournalEntry } from './journal/journal-entry';
export type { MacroJson } from './macro/macro-format';
export type { Recording } from './macro/recording';
export type { Validated, ValidatedAs } from './engine/validated';
export type { ChangeEvent, UndoEntry } from './undo/views';

export { type Checked, checked, type ServiceCallOptions } from './service/checked';

export { Application } from './graph/application';
export { ApplicationBuilder } from './graph/application-builder';
export {
  type ChildResult,
  mapReduce,
  type MapReduceOptions,
  subgraph,
  type SubgraphOptions,
  type SubgraphRef,
} from './graph/declare/children';
export {
  after,
  and,
  anywhere,
  type Anywhere,
  at,
  type Condition,
  expr,
  not,
  onCancel,
  onError,
  onRequest,
  or,
  otherwise,
  soft,
  type Trigger,
  when,
} from './graph/declare/conditions';
export { parallel, type ParallelOptions, type ParallelRef } from './graph/declare/parallel';
export {
  Graph,
  type GraphOptions,
  type GraphSettings,
  type Transition,
} from './graph/declare/graph-definition';
export type { ActionDescription, GraphData, TransitionDescription } from './graph/describe/graph-data';
export { GraphDescription } from './graph/describe/graph-description';
export type { InputDescription } from './graph/describe/graph-inputs';
export type { NamedStepResult, RunOptions, StepResult } from './graph/run/run-options';

export type { CancelOptions, RetryOptions, TenantOptions } from './gate/archive';
export type { ListOptions, PurgeOptions, Query } from './gate/query-options';
export type { Message } from './gate/message-list';
export type { SendResult } from './gate/send';

export { Scheduler, type SchedulerOptions } from './gate/scheduling/scheduler';
export type {
  AdvanceOptions,
  ForkOptions,
  SendOptions,
  StartOptions,
  StategateOptions,
  StoredTimelineOptions,
  TimelineOptions,
} from './gate/gate-options';
export { type ApplicationOf, Stategate } from './gate/stategate';
export { Validator } from './gate/validator';
