import type { ValidationArguments } from 'class-validator';
import { DefinitionError, FaultError, type InputIssue, type Path, RejectedError } from '../../errors';
import type { Logger } from '../../support/logger';
import { isThenable } from '../../support/task';
import { formatPath } from '../../support/text';
import { uncheckable } from '../input-issues';
import { messageFor, type Rule } from './rule';

/** What is found wrong with one input while it is built and checked. */
export class Findings {
  /** Unknown fields and values of the wrong shape, which class-validator does not look for. */
  private readonly ofShape: InputIssue[] = [];
  /** A rule that answers later holds its place with `undefined`, so that the order never depends on timing. */
  private readonly ofRules: (InputIssue | undefined)[] = [];
  private readonly pending: PromiseLike<unknown>[] = [];
  /** What async rules threw. */
  private readonly faults: unknown[] = [];
  private dropped: Set<string> | undefined;
  private hasLogged = false;

  constructor(
    private readonly label: string,
    private readonly logger: Logger | undefined,
  ) {}

  /** Refuses the value at `path` for its shape. Nothing else is then reported of it. */
  refuse(path: Path, rule: string, message: string): void {
    this.ofShape.push({ path, rule, message });
  }

  /** Refuses the object at `path` for one of its fields. That it is then missing is not reported. */
  refuseFor(path: Path, field: string, rule: string, message: string): void {
    this.refuse([...path, field], rule, message);
    (this.dropped ??= new Set()).add(JSON.stringify(path));
  }

  /** Notes a broken rule. Of two with one name on a field the later stands, as in class-validator. */
  add(path: Path, rule: string, message: string): void {
    this.ofRules.push({ path, rule, message });
  }

  /** Takes a rule's answer, or the promise of one. `owner` is the path of the DTO. */
  hear(answer: unknown, rule: Rule, args: ValidationArguments, owner: Path): void {
    const issue = (): InputIssue => {
      const path = [...owner, args.property];
      try {
        return { path, rule: rule.name, message: messageFor(rule, args) };
      } catch (error) {
        return this.blame(path, rule.name, error);
      }
    };
    if (isThenable(answer)) {
      const place = this.ofRules.push(undefined) - 1;
      this.follow(answer, (holds) => (this.ofRules[place] = holds ? undefined : issue()));
    } else if (!answer) this.ofRules.push(issue());
  }

  /** Goes on with `next` once a promise of user code resolves. {@link settled} waits for that. */
  follow(promise: PromiseLike<unknown>, next: (value: unknown) => unknown): void {
    this.pending.push(
      Promise.resolve(promise)
        .then(next)
        .catch((error: unknown) => this.faults.push(error)),
    );
  }

  /** Notes that a rule threw. */
  ruleThrew(rule: Rule, path: Path, error: unknown): void {
    if (rule.isAsync) this.faults.push(error);
    else this.ofRules.push(this.blame(path, rule.name, error));
  }

  /** Notes that other synchronous code of the DTO threw, such as a transform or a getter. */
  threw(path: Path, rule: string, error: unknown): void {
    this.ofShape.push(this.blame(path, rule, error));
  }

  get isPending(): boolean {
    return this.pending.length > 0;
  }

  /** Resolves once every rule has answered. Never rejects. */
  async settled(): Promise<void> {
    while (this.isPending) await Promise.all(this.pending.splice(0));
  }

  /** Every issue. Throws what an async rule threw, unless the input is bad anyway, and so the likely cause. */
  conclude(): InputIssue[] {
    const { ofShape, ofRules, faults } = this;
    if (ofShape.length + ofRules.length + faults.length === 0) return ofShape;
    const distinct = new Map<string, InputIssue>();
    for (const issue of ofShape) {
      const place = JSON.stringify(issue.path);
      if (!distinct.has(place) && !this.dropped?.has(place)) distinct.set(place, issue);
    }
    for (const issue of ofRules) {
      if (issue === undefined) continue;
      const place = JSON.stringify(issue.path);
      if (!distinct.has(place)) distinct.set(`${place} ${issue.rule}`, issue);
    }
    if (distinct.size === 0 && faults.length > 0) throw faults[0];
    if (faults.length > 0)
      this.logger?.error(`An async rule of ${this.label} threw on input that broke other rules.`, faults[0]);
    return [...distinct.values()];
  }

  private blame(path: Path, rule: string, error: unknown): InputIssue {
    if (error instanceof RejectedError || error instanceof FaultError || error instanceof DefinitionError)
      throw error;
    // Once, or a long list would let any caller flood the log.
    if (!this.hasLogged)
      this.logger?.error(
        `${this.label} threw at ${formatPath(path)} (${rule}), so the input was rejected.`,
        error,
      );
    this.hasLogged = true;
    return uncheckable(path, rule);
  }
}
