import { expectTypeOf } from 'expect-type';
import { Action, action, type ActionResult, type RetryPolicy, type State } from 'stategate';

export const patient: RetryPolicy = { attempts: 5, delayMs: 50, factor: 3, maxDelayMs: 1000, jitter: 0.5 };

@Action({ retry: patient, timeout: 500 })
export class Charge {
  run() {}
}

// An unannotated `when` must not cost the action its inferred types.
export const charge = action(
  { input: Number, writes: ['paid'], retry: { attempts: 2, when: (error) => error instanceof RangeError } },
  (state: State<{ paid: number }>, cents, { attempt }) => ({
    result: attempt,
    state: state.increment({ paid: cents }),
  }),
);
expectTypeOf<ActionResult<typeof charge>>().toBeNumber();

// error: Property 'attempts' is missing
action({ retry: { delayMs: 5 } }, (state) => state);
// error: 'number' is not assignable to type 'RetryPolicy
action({ retry: 3 }, (state) => state);
// error: 'backoff' does not exist
action({ retry: { attempts: 3, backoff: 2 } }, (state) => state);
// error: 'error' is of type 'unknown'
action({ retry: { attempts: 3, when: (error) => error.code === 'E_BUSY' } }, (state) => state);
// error: 'string' is not assignable to type 'number'
Action({ timeout: '5s' });
