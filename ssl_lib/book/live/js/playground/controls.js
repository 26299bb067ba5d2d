// The lessons, and the choice of data, graph and brush.

/** @import { Board } from "./board.js" */
/** @import { Lesson } from "./state.js" */
import { button, html, menu, row, slider } from "../ui/dom.js";
import { colour } from "../ui/frame.js";
import { BRUSHES } from "./sheet.js";
import { begin, DRAWN, NEIGHBOURS, SIZES, spell } from "./state.js";

const FREE = "Your own set-up. Place some labels, and see which method makes most of them.";

/**
 * @param {Lesson[]} lessons
 * @param {string[]} kinds
 * @param {object} actions
 * @param {() => Board} actions.board
 * @param {(lesson: Lesson) => void} actions.open
 * @param {() => void} actions.changed
 * @param {() => void} actions.dragged
 */
export function controls(lessons, kinds, { board, open, changed, dragged }) {
  let brush = 0;
  /** @template T @param {(value: T) => void} edit */
  const editing = (edit) => (/** @type {T} */ value) => {
    edit(value);
    changed();
  };
  /** @type {(name: string, edit: (value: void) => void) => HTMLButtonElement} */
  const action = (name, edit) => button(name, editing(edit));

  const chips = lessons.map((lesson) => button(lesson.title, () => open(lesson)));
  const sentence = html("p", { class: "live-lesson" });
  const choose = editing((/** @type {string} */ kind) => board().choose(kind));
  const resize = editing((/** @type {string} */ n) => board().resize(Number(n)));
  const data = menu("Data", kinds, choose);
  const size = menu("Points", SIZES.map(String), resize);
  const neighbours = slider("Neighbours", NEIGHBOURS.least, NEIGHBOURS.most, (value) => {
    board().state.neighbours = value;
    dragged();
  });
  const brushes = [-1, ...Array(BRUSHES).keys()].map((i) => {
    const chip = button(i < 0 ? "Place labels" : `Class ${i}`, () => {
      brush = i;
      show();
    });
    if (i >= 0) chip.prepend(html("span", { class: "live-swatch", style: `--ink: ${colour(i)}` }));
    return chip;
  });
  const drawing = row(
    ...brushes,
    action("Erase", () => board().erase()),
  );
  const labelling = row(
    action("New labels", () => board().shuffle()),
    action("Clear labels", () => Object.assign(board().state, { labels: [] })),
  );

  function show() {
    const { state } = board();
    for (const [at, lesson] of lessons.entries()) {
      const untouched = spell({ ...begin(lesson), sweeps: state.sweeps }) === spell(state);
      chips[at].ariaPressed = `${untouched}`;
    }
    const lesson = lessons.find((each) => each.lesson === state.lesson);
    sentence.textContent = lesson?.data === state.data ? lesson.sentence : FREE;
    data.input.value = state.data;
    size.input.value = `${state.points}`;
    size.element.hidden = state.data === DRAWN;
    drawing.hidden = state.data !== DRAWN;
    neighbours.show(state.neighbours);
    for (const [at, chip] of brushes.entries()) chip.ariaPressed = `${at - 1 === brush}`;
  }

  return {
    above: [row(...chips), sentence, row(data.element, size.element, neighbours.element), drawing],
    labelling,
    brush: () => (board().state.data === DRAWN ? brush : -1),
    show,
  };
}
