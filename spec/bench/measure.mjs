// Runs one contender of one workload, in a process of its own, and prints the median of each metric.
const [file, name] = process.argv.slice(2);
const workload = await import(`./workloads/${file}`);
const contender = workload.contenders[name];

await contender({ warmUp: true });
const rounds = [];
for (let round = 0; round < (workload.rounds ?? 5); round++) rounds.push(await contender({ warmUp: false }));

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
const metrics = Object.fromEntries(
  Object.keys(rounds[0]).map((metric) => [metric, median(rounds.map((round) => round[metric]))]),
);

// A forced collection throws away optimised code, so the heap is measured last, in a round that is not timed.
if (workload.measuresHeap) Object.assign(metrics, await contender({ heap: true }));
console.log(JSON.stringify(metrics));
