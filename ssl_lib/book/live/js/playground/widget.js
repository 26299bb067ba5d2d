// The playground as an anywidget: it asks the kernel for every frame.

/** @import { Frame } from "../numerics/race.js" */
/** @import { Source } from "../ui/player.js" */
/** @import { Problem } from "./board.js" */
/** @import { Settings } from "./view.js" */
import { html } from "../ui/dom.js";
import { begin } from "./state.js";
import { playground } from "./view.js";

/** @typedef {{ id: string, frame: Frame, error?: string }} Reply */
/**
 * @typedef {object} Model
 * @property {<K extends keyof Traits>(name: K) => Traits[K]} get
 * @property {(message: object) => void} send
 * @property {(event: "msg:custom", listener: (reply: Reply) => void) => void} on
 */
/** @typedef {{ settings: Settings, caption: string }} Traits */

const PATIENCE = 3000; // milliseconds, before the reader is told that the kernel is silent

/**
 * @param {Model} model
 * @param {(late: boolean) => void} waiting
 * @returns {(problem: Problem) => Source<Frame>}
 */
function kernelEngine(model, waiting) {
  /** @type {Map<string, (reply: Reply) => void>} */
  const asked = new Map();
  model.on("msg:custom", (reply) => asked.get(reply.id)?.(reply));
  /** @type {Promise<unknown>} */
  let previous = Promise.resolve();
  return (problem) => (sweep, signal) => {
    const ask = async () => {
      signal.throwIfAborted();
      const id = `${Math.random()}`; // every view of the widget hears every reply
      const timer = setTimeout(waiting, PATIENCE, true);
      /** @type {Reply} */
      const reply = await new Promise((resolve) => {
        asked.set(id, resolve);
        model.send({ id, problem, sweep });
      });
      asked.delete(id);
      clearTimeout(timer);
      waiting(false);
      if (reply.error) throw new Error(reply.error);
      return reply.frame;
    };
    // One question at a time, so that a drag leaves no queue of stale ones in the kernel.
    const answer = previous.then(ask, ask);
    previous = answer;
    return answer;
  };
}

/** @param {{ model: Model, el: HTMLElement }} host */
export function render({ model, el }) {
  const settings = model.get("settings");
  const source = html("b");
  /** @param {boolean} late */
  const waiting = (late) => {
    source.textContent = late
      ? "Waiting for the kernel. If it has been restarted, run this cell again."
      : "Here ssl_lib computes every frame.";
  };
  const caption = html("figcaption", {}, html("small", {}, `${model.get("caption")} `, source));
  const figure = html("figure", { class: "live live-kernel" }, caption);
  el.append(figure);
  waiting(false);
  const view = playground(figure, settings, kernelEngine(model, waiting));
  view.open(begin(settings.lessons[settings.first]));
}
