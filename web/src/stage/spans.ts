// Stretches of the trace, as shares of it. A list of them is in order, and they do not touch.

export type Span = [from: number, to: number];

export function united(...spans: Span[]): Span[] {
  const union: Span[] = [];
  for (const [from, to] of spans.filter(([from, to]) => from < to).sort((a, b) => a[0] - b[0])) {
    const last = union.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else union.push([from, to]);
  }
  return union;
}

export const extent = (spans: Span[]) => spans.reduce((sum, [from, to]) => sum + to - from, 0);

export const covers = (spans: Span[], place: number) =>
  spans.some(([from, to]) => from <= place && place <= to);
