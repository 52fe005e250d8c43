// Notices that the knowledge base has changed, by a reload of its files or by a write to its store.
import { byId, fill } from "./dom.js";
import { ask } from "./server.js";

const PAUSE = 1000; // milliseconds

function showError(error) {
  const text = error ? `${error} The page shows the last state that could be read.` : "";
  if (byId("stale").textContent !== text) fill(byId("stale"), text).hidden = !error;
}

/** A state without a revision cannot change. */
export async function follow(first, showChange) {
  let shown = first.revision;
  showError(first.error);
  while (shown !== null) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE));
    if (document.hidden) continue;
    try {
      const { revision, error } = await ask("state");
      showError(error);
      if (revision !== shown) await showChange();
      shown = revision;
    } catch (error) {
      showError(`The page cannot follow changes: ${error.message}`);
    }
  }
}
