// Points in the plane.

/** @import { Point } from "./graph.js" */

/**
 * Points from base64 of float32 pairs.
 * @param {string} packed
 * @returns {Point[]}
 */
export function unpack(packed) {
  const bytes = new DataView(Uint8Array.from(atob(packed), (c) => c.charCodeAt(0)).buffer);
  return Array.from({ length: bytes.byteLength / 8 }, (_, x) => [
    bytes.getFloat32(8 * x, true),
    bytes.getFloat32(8 * x + 4, true),
  ]);
}

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/**
 * The allowed point that is nearest to a place and within reach of it, or -1.
 * @param {Point[]} points
 * @param {Point} place
 * @param {(x: number) => boolean} allowed
 */
export function nearest(points, place, allowed, reach = Infinity) {
  let best = -1;
  for (const [x, point] of points.entries()) {
    const d = distance(point, place);
    if (d < reach && allowed(x)) [best, reach] = [x, d];
  }
  return best;
}
