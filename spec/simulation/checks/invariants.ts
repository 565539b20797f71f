/** What the simulation checks, by the name that a failure is reported under. */
export const INVARIANTS = {
  'acknowledged is stored': 'What a call reports is in the store, and stays there unless it is undone.',
  'input is used': 'A call or repeat that reports success used its input, or took an error transition.',
  'input is used once': 'However often a keyed call is repeated, its input is committed once.',
  'path is legal': "Each step follows one of the graph's transitions, and only the end is done.",
  'one key for a step': 'All tries at a step have one idempotency key, which no other step has.',
  'undo stops at irreversible': 'Undo does not pass an irreversible step, nor a child that took one.',
  'irreversible is not repeated':
    'Neither a family nor its fork takes an irreversible step again under a new key.',
  'held effects stand': 'The effect of each step that a state holds stands.',
  'compensated once': 'The effect of an undone step is compensated, under one key.',
  'no stray effects': 'An effect with no step is left only by a try that threw or was cut off.',
  'a try holds the lease': 'No try begins without a live lease.',
  'compensation holds the lease': 'No compensation begins without a live lease.',
  'refusal has no effect': 'Nothing comes of a refused call, then or later.',
  'delete is all or nothing': 'A refused delete removes nothing, and one that succeeds removes the family.',
  'orphans stay still': 'A child with no parent does not run by itself.',
  'unknown is called unknown': 'A write that is reported as failed, without `mayBeStored`, is not stored.',
  'statuses agree': '`gate.find` and a resumed application give the same status.',
  'done is final': 'Only undo reopens an application.',
  'nothing stalls': 'Once faults stop, each application ends, fails, is paused, or waits for what can come.',
  'failures are logged':
    'An application that fails or gets stuck with no caller to tell is named in the log.',
  'an abort ends the call': 'An aborted call ends in seconds, unless it rolls back a chain.',
  'a stop ends the scheduler':
    '`stop()` ends soon after its `timeoutMs`, and no user code begins after that.',
  'concurrency is kept': 'A scheduler runs the code of no more families at once than its `concurrency`.',
  'crash loops end': 'A step kills at most five schedulers in a row, and a parent six.',
  'only crash loops are ended': 'An application is given up on only after it has lost five runners in a row.',
  'offers are accepted': 'What `available()` offers is not refused as unavailable.',
  'parent gets true outcomes': "`update` and `reduce` get each child's own last state and result.",
  'state has current shape': 'Code never gets a state from before its migrations.',
  'errors take their route': 'An error takes the first `onError` transition that its class matches.',
  'only a failed child fails its parent':
    "An error that leaves a child waiting does not fail the parent's step.",
  'a message is taken once':
    'One entry takes a message or sets it aside, in a parent or a child, and a key is stored once.',
  'no message is lost':
    'A message that was queued is pending, was set aside, or went to the step that it asked for.',
  'a bad message changes nothing': 'A message that is set aside does not fail its application.',
  'no message is left sleeping':
    'Once faults stop, no message is pending whose action is available, or whose application is done.',
  'the oldest message goes first': 'No message is taken while an older one could be.',
  'a message beats its deadline':
    "A deadline's step does not begin while a message that was stamped in time can be seen.",
  'sends go with their step': 'What a step sends is stored if the step commits, and else not.',
  'a cancel is carried out':
    'A cancel that gave true ends in a cancellation, unless a clean-up fails or waits.',
  'children are cancelled first':
    "An application's clean-up begins, or it ends, only when its children have, at any depth.",
  'a cancel stops the path': 'Once the journal has a cancel, only steps of the clean-up begin.',
  'an at fires once': 'An `at` fires at most once for each time, unless that is undone.',
  'branches end with their parent':
    'When a parent has left a `parallel` or `cancelOnFailure`, its unfinished children have cancels.',
  'nothing stays due': 'Once faults stop, a scheduler is left with nothing to look at.',
  'unexpected error': "Calls throw only Stategate's errors, and none for a fault once faults have stopped.",
};

/** The name of an invariant. */
export type Invariant = keyof typeof INVARIANTS;
