import { readFileSync } from 'node:fs';
import { action, ApplicationBuilder, expr, otherwise, unchecked, when } from 'stategate';
import { dataFile, describeWith } from '../support/environment';
import { recordingLogger } from '../support/helpers';

const OPS = {
  set: (state, op) => state.update({ [op.key]: op.value }),
  increment: (state, op) => state.increment({ [op.key]: op.value }),
  append: (state, op) => state.append({ [op.key]: op.value }),
  extend: (state, op) => state.extend({ [op.key]: op.value }),
  copy: (state, op) => state.update({ [op.key]: state.get(op.from) }),
  wipe: (state, op) => state.wipe({ delete: [op.key] }),
  setFromInput: (state, op, input) => state.update({ [op.key]: input[op.input] }),
};

function build(trace, ran: string[]): any {
  const actions = trace.actions.map(({ name, reads, writes, inputs, ops }) => {
    const wiped = ops.filter(({ op }) => op === 'wipe').map(({ key }) => key);
    const options = {
      reads,
      writes: [...writes, ...wiped],
      ...(inputs.length > 0 && { input: unchecked() }),
    };
    const run = (state, input) => {
      ran.push(name);
      return ops.reduce((next, op) => OPS[op.op](next, op, input), state);
    };
    return [name, action(options, run)];
  });
  const transitions = trace.transitions.map(({ from, to, condition }) => [
    from,
    to,
    condition === 'default' ? otherwise : condition.when ? when(condition.when) : expr(condition.expr),
  ]);
  return new ApplicationBuilder()
    .withState(trace.state)
    .withActions(Object.fromEntries(actions))
    .withTransitions(...transitions)
    .withEntrypoint(trace.entrypoint)
    .build({ logger: recordingLogger() });
}

async function drain(steps) {
  for (;;) {
    const { done, value } = await steps.next();
    if (done) return value;
  }
}

const FORMS = {
  async: (app, method, options) => app[method](options),
  sync: (app, method, options) => app[`${method}Sync`](options),
  iterate: (app, method, options) => (method === 'run' ? drain(app.iterate(options)) : app.step(options)),
  iterateSync: (app, method, options) =>
    method === 'run' ? drain(app.iterateSync(options)) : app.stepSync(options),
};

describeWith('STATEGATE_DATA', 'what Apache Burr did with generated applications', () => {
  const traces = JSON.parse(readFileSync(dataFile('burr-traces.json'), 'utf8'));

  describe.each(Object.keys(FORMS))('%s', (form) => {
    it.each<any>(traces)('$name', async (trace) => {
      const ran: string[] = [];
      const app = build(trace, ran);
      const seen: unknown[] = [];
      for (const { method, haltBefore, haltAfter, inputs } of trace.calls) {
        const { action, state } = await FORMS[form](app, method, { haltBefore, haltAfter, input: inputs });
        seen.push({ ran: ran.splice(0), action, state: state.getAll(), next: app.next });
      }
      expect(seen).toEqual(trace.expected);
    });
  });
});
