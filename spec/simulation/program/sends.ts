import type { StepContext } from 'stategate';
import { chooseMessage } from '../drive/sending';
import type { Process } from '../world/process';
import type { App, Sent } from '../world/records';

/** Sends one or two messages from the body of a step: to any application, its own too, or to one that is missing. */
export function sendFromStep({ world, program }: Process, from: App, context: StepContext): Sent[] {
  const { random } = world;
  const graphs = world.live.filter(({ graph }) => graph.kind === 'graph');
  const roots = graphs.filter(({ parentId }) => parentId === null);
  const going = roots.filter(({ status }) => status !== 'done');
  return Array.from({ length: random.pick([1, 1, 2]) }, () => {
    const to = random.pick<App | undefined>(
      random.pick([going, going, going, graphs, [world.rootOf(from)], []]),
    );
    const { action, input } =
      to === undefined || random.chance(0.05)
        ? { action: 'unknown', input: undefined }
        : chooseMessage(world, to.graph, to, program.version);
    context.send(to?.id ?? 'nobody', { action, input });
    return { to, action, input, endings: to?.status === 'done' ? -1 : (to?.endings ?? 0) };
  });
}
