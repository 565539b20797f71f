// Content negotiation, as in RFC 9110, section 12.5.1.

/** The weight of each media range in an `Accept` header, by its lower-case name. */
function weightsOf(accept: string): Map<string, number> {
  // A quoted parameter may hold commas and semicolons.
  const ranges = accept.replace(/"(?:[^"\\]|\\.)*"?/g, '""').split(',');
  const weights = new Map<string, number>();
  for (const range of ranges) {
    const [name, ...parameters] = range.split(';').map((part) => part.trim().toLowerCase());
    const given = parameters.find((parameter) => parameter.startsWith('q='))?.slice(2);
    const weight = given !== undefined && /^\d*\.?\d+$|^\d\.$/.test(given) ? Math.min(Number(given), 1) : 1;
    weights.set(name!, Math.max(weight, weights.get(name!) ?? 0));
  }
  return weights;
}

/** Whether a client names server-sent events, and likes them at least as well as JSON. A wildcard never asks for them. */
export function prefersEvents(accept: string | null): boolean {
  if (accept === null) return false;
  const weights = weightsOf(accept);
  const events = weights.get('text/event-stream') ?? 0;
  const json = weights.get('application/json') ?? weights.get('application/*') ?? weights.get('*/*') ?? 0;
  return events > 0 && events >= json;
}
