// The playground, whoever computes its frames: the page, or ssl_lib in a kernel.

/** @import { Frame } from "../numerics/race.js" */
/** @import { Palette } from "../ui/frame.js" */
/** @import { Source } from "../ui/player.js" */
/** @import { Problem, Shapes } from "./board.js" */
/** @import { Lesson, State } from "./state.js" */
import { html, short, status } from "../ui/dom.js";
import { install } from "../ui/frame.js";
import { LIMIT, Player } from "../ui/player.js";
import { Board } from "./board.js";
import { controls } from "./controls.js";
import { accuracyCurve } from "./curve.js";
import { Fields, percent } from "./fields.js";
import { listen } from "./gestures.js";
import { begin, DRAWN } from "./state.js";

/**
 * @typedef {object} Settings
 * @property {Palette} palette
 * @property {string[]} methods
 * @property {Shapes} shapes
 * @property {Lesson[]} lessons
 * @property {number} first The lesson to open with.
 */

/**
 * Where a run has stopped, in words.
 * @param {string[]} names
 * @param {Frame} frame
 * @param {Frame[]} all
 */
function report(names, frame, all) {
  const when = short(frame.sweep);
  const moving = names.filter((_, at) => !frame.methods[at].settled).join(", ");
  const words = [frame.settled ? `All four have converged by sweep ${when}.` : `Sweep ${when}.`];
  if (!frame.settled && frame.sweep === LIMIT)
    words.push(`Stopped, though still moving: ${moving}.`);
  const score = (/** @type {Frame} */ each) => each.methods[3].accuracy ?? 0;
  const best = all.reduce((best, each) => (score(each) > score(best) ? each : best), frame);
  words.push(`${names[3]} scores ${percent(frame.methods[3].accuracy)}.`);
  if (best !== frame)
    words.push(`At sweep ${short(best.sweep)} it scores ${percent(score(best))}.`);
  if (frame.cutOff) words.push(`No chain of edges leads from a label to ${frame.cutOff} points.`);
  return words.join(" ");
}

/**
 * @param {Element} figure
 * @param {Settings} settings
 * @param {(problem: Problem) => Source<Frame>} engine
 * @param {(state: State) => void} remember Told of every change that the reader makes.
 */
export function playground(figure, settings, engine, remember = () => {}) {
  const { palette, methods, shapes, lessons, first } = settings;
  const kinds = [...Object.keys(shapes), DRAWN];
  let board = new Board(shapes, begin(lessons[first]));
  /** @type {Frame[]} */
  let frames = [];
  const fields = new Fields(methods, palette, () => board);
  const curve = accuracyCurve(methods);
  const message = status();
  const notice = html("p", { class: "live-notice", role: "alert" });

  /** @type {Player<Frame>} */
  const player = new Player({
    draw(frame, all) {
      [fields.frame, frames] = [frame, all];
      fields.draw();
      curve.draw(frame, all);
      message.textContent = "";
    },
    rest(frame) {
      message.textContent = report(methods, frame, frames);
      board.state.sweeps = player.goal;
      remember(board.state);
    },
    fail(error) {
      notice.textContent = `The sweeps failed: ${error instanceof Error ? error.message : error}`;
    },
  });

  /** Show the points in their true classes, with no result. */
  function blank() {
    player.stop();
    fields.frame = undefined;
    fields.draw();
    curve.draw(undefined, []);
  }

  function update(dragging = false) {
    const { problem, state } = board;
    notice.textContent = "";
    message.textContent = "Computing…";
    panel.show();
    remember(state);
    if (state.labels.length === 0) {
      blank();
      player.slider.show(0);
      message.textContent = problem.points.length
        ? "These are the true classes. Click a point to label it."
        : "Drag on any panel to draw points.";
    } else if (dragging) {
      fields.draw();
      player.follow(engine(problem));
    } else {
      fields.frame = undefined;
      fields.draw();
      player.load(engine(problem));
    }
  }

  /** @param {State} state */
  function open(state) {
    // A drawing is kept, for the reader may come back to it.
    if (state.drawing.length === 0) state.drawing = board.state.drawing;
    board = new Board(shapes, state);
    player.goal = state.sweeps;
    update();
  }

  const edits = { changed: () => update(), dragged: () => update(true) };
  const panel = controls(lessons, kinds, {
    ...edits,
    board: () => board,
    open: (lesson) => open(begin(lesson)),
  });
  listen(fields, {
    ...edits,
    brush: panel.brush,
    painting: blank,
    refused: (problem) => notice.replaceChildren(problem),
  });
  const results = [fields.element, player.element, notice, curve.element];
  install(figure, palette, ...panel.above, ...results, panel.labelling, message);
  return { open, kinds, notice, actions: panel.labelling, state: () => board.state };
}
