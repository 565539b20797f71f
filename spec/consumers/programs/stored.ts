// Stores an application and resumes it. With ONLY=store or ONLY=resume, two builds can do a half each.
import { Action, Graph, onRequest, type State, StateClass, Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';

@StateClass('Money')
class Money {
  constructor(readonly cents: number) {}

  format() {
    return (this.cents / 100).toFixed(2);
  }
}

type Invoice = { paid: Money };

@Action({ input: Number, writes: ['paid'] })
class Pay {
  run(state: State<Invoice>, cents: number) {
    return new Money(state.get('paid').cents + cents);
  }

  update(paid: Money, state: State<Invoice>) {
    return state.update({ paid });
  }
}

const actions = { pay: Pay };

@Graph({
  name: 'invoice',
  state: { paid: new Money(0) },
  actions,
  transitions: [['pay', 'pay', onRequest()]],
  entrypoint: 'pay',
})
class InvoiceGraph {
  declare state: Invoice;
  declare actions: typeof actions;
}

async function withGate(work: (gate: Stategate) => Promise<void>) {
  const store = new SqliteStore('invoices.db');
  await work(new Stategate({ store }));
  store.close();
}

async function store(gate: Stategate) {
  const invoice = await gate.start(InvoiceGraph, { id: 'A1' });
  await invoice.step({ action: 'pay', input: 100 });
  await invoice.step({ action: 'pay', input: 150 });
}

async function resume(gate: Stategate) {
  const invoice = await gate.resume(InvoiceGraph, 'A1');
  console.log(invoice.state.get('paid').format()); // => 2.50
  await invoice.undo();
  await invoice.step({ action: 'pay', input: 5 });
  console.log(invoice.state.get('paid').format()); // => 1.05
}

async function main() {
  if (process.env.ONLY !== 'resume') await withGate(store);
  if (process.env.ONLY !== 'store') await withGate(resume);
}
void main();
