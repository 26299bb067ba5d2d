// Accuracy against sweeps, as far as they have been run.

/** @import { Frame } from "../numerics/race.js" */
import { clamp, html, row, short, svg } from "../ui/dom.js";
import { LIMIT } from "../ui/player.js";
import { axes, dot, line } from "../ui/plot.js";

const HEIGHT = 190;
const DASHES = ["7 4", "none", "2 3", "none"];

/** @param {number} at */
const stroke = (at) => ({
  stroke: at === 3 ? "currentColor" : `var(--line${at})`,
  "stroke-dasharray": DASHES[at],
  "stroke-width": at === 3 ? 2.8 : 2,
});

/** @param {string[]} names */
export function accuracyCurve(names) {
  const picture = svg("svg", { height: HEIGHT, role: "img", "aria-label": "Accuracy by sweep" });
  const legend = names.map((name, at) => {
    const sample = svg("line", { x2: 26, y1: 4, y2: 4, ...stroke(at) });
    return html("span", {}, svg("svg", { width: 26, height: 8 }, sample), ` ${name}`);
  });
  const element = html("div", { class: "live-curve" }, picture, row(...legend));
  /** @type {[Frame | undefined, Frame[]]} */
  let latest = [undefined, []];

  /** @type {(frame: Frame | undefined, all: Frame[]) => void} */
  function draw(frame, all) {
    latest = [frame, all];
    const scored = all.filter(({ methods }) => methods[0].accuracy !== null);
    // The axis closes in on where the curves end, for they differ there by only a few points.
    const ends = scored.at(-1)?.methods.map(({ accuracy }) => accuracy ?? 0) ?? [0];
    const floor = clamp(10 * Math.floor((Math.min(...ends) - 5) / 10), 0, 80);
    const levels = [...Array(11).keys()].map((i) => 10 * i);
    const { at, marks } = axes(
      {
        label: "sweeps",
        from: 0,
        to: Math.log1p(LIMIT),
        ticks: [0, 10, 100, 1000, 10_000, LIMIT].map((t) => [Math.log1p(t), short(t)]),
      },
      {
        label: "accuracy (%)",
        from: floor,
        to: 100,
        ticks: levels
          .filter((v) => v >= floor && (floor > 40 || v % 20 === 0))
          .map((v) => [v, `${v}`]),
      },
      (element.clientWidth || 340) - 4,
      HEIGHT,
    );
    /** @type {(frame: Frame, method: number) => [number, number]} */
    const place = ({ sweep, methods }, i) => at(Math.log1p(sweep), methods[i].accuracy ?? 0);
    const curves = names.flatMap((_, i) => {
      const path = scored.map((each) => place(each, i));
      const now =
        frame && scored.length ? [dot(place(frame, i), 4, { fill: stroke(i).stroke })] : [];
      return [line(path, { ...stroke(i), class: "live-accuracy" }), ...now];
    });
    // An inner picture clips what lies below the axis.
    picture.replaceChildren(...marks, svg("svg", { height: at(0, floor)[1] + 1 }, ...curves));
  }

  new ResizeObserver(() => draw(...latest)).observe(element);
  return { element, draw };
}
