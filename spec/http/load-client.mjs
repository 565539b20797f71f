// Takes orders from placed to shipped on each connection, and prints what it measured as JSON.
import { Agent, request } from 'node:http';

const [url, connections, seconds] = process.argv.slice(2);
const agent = new Agent({ keepAlive: true, maxSockets: Number(connections) });
const headers = { authorization: 'Bearer maria', 'content-type': 'application/json' };
const latencies = [];
const statuses = {};

function send(method, path, body) {
  const sent = performance.now();
  return new Promise((resolve, reject) => {
    request(url + path, { method, agent, headers, timeout: 20_000 }, (response) =>
      response.resume().on('end', () => {
        latencies.push(performance.now() - sent);
        statuses[response.statusCode] = (statuses[response.statusCode] ?? 0) + 1;
        resolve();
      }),
    )
      .on('timeout', () => reject(new Error(`No answer to ${method} ${path}`)))
      .on('error', reject)
      .end(JSON.stringify(body));
  });
}

const began = performance.now();
let orders = 0;
await Promise.all(
  Array.from({ length: Number(connections) }, async () => {
    while (performance.now() - began < seconds * 1000) {
      const id = `order-${orders++}`;
      await send('POST', '/order', { id, input: { sku: 'book', quantity: 1, unitCents: 100 } });
      await send('GET', `/order/${id}`);
      await send('POST', `/order/${id}/actions/approve`, { input: { limitCents: 100 } });
    }
  }),
);
const perSecond = Math.round((latencies.length / (performance.now() - began)) * 1000);
latencies.sort((a, b) => a - b);
const [p50, p99] = [0.5, 0.99].map((share) => Math.round(latencies[Math.floor(latencies.length * share)]));
console.log(JSON.stringify({ requests: latencies.length, perSecond, p50, p99, statuses }));
agent.destroy();
