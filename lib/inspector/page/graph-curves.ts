/** A place in the drawing. */
export type Point = { x: number; y: number };

type Shape = Point & { readonly width: number };
type Curve = { path: string; labelAt: Point };

/** How far the longest arc reaches into the margin. */
export const WIDEST_ARC = 110;
const LOOP = 30;

/** A path through points that rounds off each bend. */
export function curve(points: readonly Point[]): string {
  const bends = points.slice(1, -1).map(({ x, y }, index) => {
    const next = points[index + 2]!;
    const end = index === points.length - 3 ? next : { x: (x + next.x) / 2, y: (y + next.y) / 2 };
    return `Q${x},${y} ${end.x},${end.y}`;
  });
  return `M${points[0]!.x},${points[0]!.y}${bends.join('')}`;
}

/** From a box back to itself, with its label beside it. */
export function loop({ x: centre, y, width }: Shape, labelWidth: number): Curve {
  const x = centre + width / 2;
  return {
    path: `M${x},${y - 8}C${x + LOOP},${y - 22} ${x + LOOP},${y + 22} ${x},${y + 8}`,
    labelAt: { x: x + LOOP + labelWidth / 2, y },
  };
}

/** Around the boxes between two: down on the right and up on the left, and the further out the longer it is. */
export function arc(from: Shape, to: Shape, frame: { width: number; height: number }): Curve {
  const side = to.y > from.y ? 1 : -1;
  const [x1, x2] = [from.x + (side * from.width) / 2, to.x + (side * to.width) / 2];
  const reach = WIDEST_ARC * (0.2 + Math.abs(to.y - from.y) / frame.height);
  const bend = frame.width / 2 + side * (frame.width / 2 - WIDEST_ARC + reach);
  const [y1, y2] = [from.y + side * 6, to.y - side * 6];
  return {
    path: `M${x1},${y1}C${bend},${y1} ${bend},${y2} ${x2},${y2}`,
    labelAt: { x: (x1 + x2) / 8 + bend * 0.75, y: (y1 + y2) / 2 },
  };
}
