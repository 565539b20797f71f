import { checkAbort } from '../checks/calls';
import type { Process } from '../world/process';
import type { App, Call } from '../world/records';
import { LEASE_MS } from '../world/world';

/** Makes a call and records how it ended. `body` gives a word or two on its result, for the history. */
export async function perform(
  process: Process,
  what: Pick<Call, 'kind' | 'target' | 'request' | 'concurrency'>,
  details: string,
  body: (call: Call) => Promise<unknown>,
): Promise<Call> {
  const { world, name, program } = process;
  const label = [what.kind, what.target?.alias, details].filter(Boolean).join(' ');
  const call: Call = {
    ...what,
    label,
    startedAt: world.history.length,
    isDisturbed: false,
    hiddenWrites: [],
    entries: [],
  };
  world.calls.push((process.call = call));
  world.log(`${name} ${label}${world.version > 1 ? ` (v${program.version})` : ''}`);

  const ending = await new Promise<[Call['outcome'], any]>((resolve) => {
    process.onCrash = () => resolve(['crashed', undefined]);
    world.time
      .runAs(process, () => body(call))
      .then(
        (result) => resolve(['ok', result]),
        (error) => resolve(['threw', error]),
      );
  });
  const [outcome, value] = ending;
  call.outcome = outcome;
  checkAbort(world, call);
  if (outcome === 'threw') call.error = value;
  // Messages are left out, since they hold the ids of children.
  const said =
    outcome === 'threw'
      ? `${value?.name} ${value?.rejection?.code ?? value?.code}${value?.mayBeStored ? ', may be stored' : ''}`
      : value;
  world.log(`${name} => ${outcome} ${said ?? ''}`.trimEnd());
  world.count(outcome === 'threw' ? `threw: ${value?.name}` : `${outcome}: ${call.kind}`);
  return call;
}

/** An instance of an application or timeline: a fresh one, or one that this process has used before. */
export async function open({ world, gate, program, instances }: Process, app: App): Promise<any> {
  if (!instances.has(app) || world.isCalm || world.random.chance(0.5)) {
    const instance =
      app.graph.kind === 'timeline'
        ? await gate.openTimeline(app.id, program.timeline(app.graph, app.id))
        : await gate.resume(program.graph(app.graph), app.id);
    instances.set(app, instance);
  }
  return instances.get(app);
}

/** A signal that fires some time into the call under way, now and then. */
export function signalFor(process: Process): AbortSignal | undefined {
  const { world, call } = process;
  if (!world.sometimes('aborts', 0.3)) return undefined;
  const controller = new AbortController();
  world.time.after(world.random.int(1, world.random.pick([35, 35, 2 * LEASE_MS])), () => {
    if (call.outcome !== undefined) return;
    process.disturb('abort', call.label);
    call.abortedAt = world.time.awake;
    controller.abort();
  });
  return controller.signal;
}
