import { IsInt, Length, Min } from 'class-validator';
import { Action, action, type State } from 'stategate';

/** The sample's state. */
export interface Counter {
  counter: number;
  approvedBy: string | null;
}

/** How far to count in one step. */
export class AddInput {
  @IsInt() @Min(1) step!: number;
}

/** A function action. It would wait for its input, so the graph binds `step`. */
export const add = action({ input: AddInput, writes: ['counter'] }, (state: State<Counter>, { step }) =>
  state.increment({ counter: step }),
);

/** Who approves the count. */
export class ApprovalInput {
  @Length(1, 40) name!: string;
}

/** A service with a method action. */
export class Approvals {
  /** It declares `input`, so a run stops before it until a person supplies that. */
  @Action({ input: ApprovalInput, writes: ['approvedBy'] })
  approve(state: State<Counter>, { name }: ApprovalInput): State<Counter> {
    return state.update({ approvedBy: name });
  }
}

/** A class action. It only computes a result, so it needs no `update`. */
@Action({ reads: ['counter', 'approvedBy'] })
export class Finish {
  run(state: State<Counter>): string {
    return `Counted to ${state.get('counter')}, approved by ${state.get('approvedBy')}`;
  }
}
