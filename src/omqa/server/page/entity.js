// One class, property or individual.
import {
  button,
  byId,
  element,
  fill,
  formula,
  mayBeMissing,
  note,
  number,
  sentence,
  setTitle,
  term,
  webLink,
} from "./dom.js";
import { addressOfQuery } from "./queries.js";
import { ask } from "./server.js";
import { whyButton } from "./why.js";

const pane = byId("entity-pane");
const unfolded = new Set(); // the names whose lists are shown in full
let shown = null;

function row({ parts, stated, claim, place }) {
  const file = place && element("span", { class: "place", title: place }, place.replace(/^[^,]*[/\\]/, ""));
  const tag = !stated && element("span", { class: "tag" }, "inferred");
  const why = claim && whyButton(claim, `Why ${parts[0].text}?`);
  return element("li", { class: stated ? "stated" : "inferred" }, formula(parts), tag, why, file);
}

function group({ title, rows, size, query }, name) {
  const unfold = () => {
    unfolded.add(name);
    open(name);
  };
  const all = query
    ? element("a", { href: addressOfQuery({ mode: "sparql", text: query }) }, `List all ${number(size)}`)
    : button(`Show all ${number(size)}`, unfold);
  const list = element(
    "ul",
    { class: "statements" },
    rows.map(row),
    size > rows.length && element("li", { class: "quiet" }, all),
  );
  return title
    ? element("div", { class: "group" }, element("div", {}, title.term ? term(title) : title.text), list)
    : list;
}

/** Gives what it has shown, unless another name was asked for since. */
export async function open(name) {
  const turn = Symbol(name);
  shown = turn;
  pane.classList.add("stale");
  if (!pane.firstChild) fill(pane, element("p", { class: "quiet busy" }, "Reasoning…"));
  const found = await ask("entity", { name, whole: unfolded.has(name) }).catch((error) => error);
  if (shown !== turn) return;
  pane.classList.remove("stale");
  if (!pane.hidden) setTitle(found.text ?? name);
  if (found instanceof Error) {
    fill(pane, note("bad", sentence(found.message)));
    return;
  }
  const why = whyButton({ unsatisfiable: name }, `Why is ${found.text} unsatisfiable?`);
  fill(byId("to-entity"), found.text);
  fill(
    pane,
    element(
      "h2",
      {},
      element("bdi", {}, found.text),
      " ",
      found.kinds.map((kind) => element("span", { class: "sign" }, kind)),
    ),
    element("p", { class: "quiet iri" }, /^https?:\/\//.test(name) ? webLink(name, name) : name),
    found.unsatisfiable && note("bad", "This is unsatisfiable: it is empty in every model. ", why),
    mayBeMissing(found.reasons),
    found.sections.map(({ title, groups }) =>
      element(
        "section",
        {},
        element("h3", {}, title),
        groups.map((one) => group(one, name)),
      ),
    ),
    !found.sections.length && note("", "The knowledge base says nothing of this name."),
  );
  return found;
}
