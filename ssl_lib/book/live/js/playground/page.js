// The playground on a page: it computes for itself, and keeps its state in the address.

/** @import { Settings } from "./view.js" */
import { button } from "../ui/dom.js";
import { pageEngine } from "./engine.js";
import { begin, isState, read, spell } from "./state.js";
import { playground } from "./view.js";

/**
 * @param {Element} figure
 * @param {Settings} settings
 */
export function mount(figure, settings) {
  const usual = settings.lessons[settings.first];
  const inBook = Boolean(figure.closest(".bd-article")); // Jupyter's address is not ours to change
  let written = spell(begin(usual));
  let timer = 0;

  const view = playground(figure, settings, pageEngine(), (state) => {
    clearTimeout(timer); // browsers limit how often the address may change
    if (inBook && spell(state) !== written) timer = setTimeout(write, 250);
  });

  function write() {
    written = spell(view.state());
    history.replaceState(history.state, "", `#${written}`);
  }

  function followLink() {
    const fragment = location.hash.slice(1);
    if (!inBook || !isState(fragment)) return false;
    try {
      view.open(read(fragment, settings.lessons, usual, view.kinds));
    } catch (error) {
      view.open(begin(usual));
      const cause = error instanceof Error ? error.message : error;
      view.notice.textContent = `The link could not be read: ${cause}. Here is a lesson instead.`;
    }
    figure.scrollIntoView();
    return true;
  }

  if (!followLink()) view.open(begin(usual));
  if (!inBook) return;
  addEventListener("hashchange", followLink);
  const copy = button("Copy link", async () => {
    write();
    try {
      await navigator.clipboard.writeText(location.href);
      copy.textContent = "Copied";
      setTimeout(() => copy.replaceChildren("Copy link"), 2000);
    } catch {
      view.notice.textContent = "The browser refused. Copy the link from its address bar.";
    }
  });
  view.actions.append(copy);
}
