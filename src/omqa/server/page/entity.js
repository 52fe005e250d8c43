// One class, property or individual.
import { byId, element, fill, formula, mayBeMissing, note, number, sentence, term } from "./dom.js";
import { addressOfQuery } from "./queries.js";
import { ask } from "./server.js";
import { whyButton } from "./why.js";

const pane = byId("entity-pane");
let shown = null;

function row({ parts, stated, claim, place }) {
  const file = place && element("span", { class: "place", title: place }, place.replace(/^[^,]*[/\\]/, ""));
  const tag = !stated && element("span", { class: "tag" }, "inferred");
  const why = claim && whyButton(claim, `Why ${parts[0].text}?`);
  return element("li", { class: stated ? "stated" : "inferred" }, formula(parts), tag, why, file);
}

function group({ title, rows, size, query }) {
  const all = query
    ? element("a", { href: addressOfQuery({ mode: "sparql", text: query }) }, `List all ${number(size)}`)
    : `and ${number(size - rows.length)} more`;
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

export async function open(name) {
  const turn = Symbol(name);
  shown = turn;
  pane.classList.add("stale");
  if (!pane.firstChild) fill(pane, element("p", { class: "quiet busy" }, "Reasoning…"));
  const found = await ask("entity", { name }).catch((error) => error);
  if (shown !== turn) return;
  pane.classList.remove("stale");
  if (found instanceof Error) return fill(pane, note("bad", sentence(found.message)));
  const why = whyButton({ unsatisfiable: name }, `Why is ${found.text} unsatisfiable?`);
  fill(byId("to-entity"), found.text);
  fill(
    pane,
    element(
      "h2",
      {},
      found.text,
      " ",
      found.kinds.map((kind) => element("span", { class: "sign" }, kind)),
    ),
    element("p", { class: "quiet iri" }, name),
    found.unsatisfiable && note("bad", "This is unsatisfiable: it is empty in every model. ", why),
    mayBeMissing(found.reasons),
    found.sections.map(({ title, groups }) => element("section", {}, element("h3", {}, title), groups.map(group))),
    !found.sections.length && note("", "The knowledge base says nothing of this name."),
  );
}
