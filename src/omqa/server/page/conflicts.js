// The facts that contradict the axioms, in groups that break the same ones, and what can be done about them.
import { button, byId, counted, element, fill, mayBeMissing, note, number, save, sentence } from "./dom.js";
import { ask, Latest, post } from "./server.js";
import { listed, whyButton } from "./why.js";

const FEW = 3; // the examples of a group that are not folded away
const pane = byId("conflicts-pane");
const latest = new Latest();
const code = (text) => element("code", {}, text);
const all = (statements) => listed(statements, [...statements.keys()]);

export async function open() {
  const signal = latest.start();
  fill(pane, element("p", { class: "quiet busy" }, "Looking for the conflicts…"));
  try {
    fill(pane, laidOut(await ask("conflicts", {}, signal)));
  } catch (error) {
    if (signal.aborted) return;
    if (error.status !== 409) return fill(pane, note("bad", sentence(error.message)));
    const cause = "The axioms have no model, whatever facts are set aside. Correct one of them, or trust fewer files. ";
    fill(pane, note("bad", cause, whyButton({}, "Why is there no model?")));
  }
}

function laidOut({ facts, tolerant, reasons, groups, omitted }) {
  if (!facts) {
    const title = reasons.length ? "No conflict was found" : "No fact is in a conflict";
    return [element("h2", {}, title), mayBeMissing(reasons)];
  }
  const size = `${reasons.length ? "At least " : ""}${counted(facts, "fact")} ${facts === 1 ? "is" : "are"}`;
  const title = element("h2", {}, `${size} ${tolerant ? "set aside" : "in a conflict"}`);
  return [
    element("div", { class: "bar" }, title, element("span", { class: "gap" }), button("Download all as CSV", download)),
    mayBeMissing(reasons),
    advice(tolerant),
    groups.map(card),
    omitted > 0 && element("p", { class: "quiet" }, `The download has ${counted(omitted, "more group")}.`),
  ];
}

function advice(tolerant) {
  const steps = [
    ["Correct or remove one fact of each conflict, or weaken an axiom. With ", code("--watch"), ", this page follows."],
    tolerant
      ? ["Until then, answers come from the other facts, and hold however the conflicts are mended."]
      : ["To get answers from the other facts now, start it with ", code("--tolerant"), "."],
    ["If one file is known to be right, name it with ", code("--trust"), "."],
    ["To look at all the facts, ", element("a", { href: "#query" }, "ask a query"), " without reasoning."],
  ];
  const items = steps.map((step) => element("li", {}, step));
  return element("ul", { class: "advice" }, items);
}

function card({ axioms, conflicts, facts, examples }) {
  const example = (one) =>
    element(
      "div",
      { class: "example" },
      all(one.facts),
      one.trusted.length > 0 && [element("span", { class: "quiet" }, "against what is trusted:"), all(one.trusted)],
    );
  const against = axioms.length
    ? `against ${axioms.length > 1 ? "these axioms" : "this axiom"}`
    : "whatever the axioms are";
  const more = examples.slice(FEW);
  const unseen = conflicts - examples.length;
  return element(
    "section",
    { class: "case" },
    element("h3", {}, `${counted(conflicts, "conflict")}, of ${counted(facts, "fact")}, ${against}`),
    all(axioms),
    examples.slice(0, FEW).map(example),
    more.length > 0 &&
      element(
        "details",
        {},
        element("summary", {}, `${number(conflicts - FEW)} more`),
        more.map(example),
        unseen > 0 && element("p", { class: "quiet" }, `The download has the other ${number(unseen)}.`),
      ),
  );
}

async function download() {
  try {
    save(await (await post("page/conflicts.csv", {})).blob(), "conflicts.csv");
  } catch (error) {
    pane.prepend(note("bad", sentence(error.message)));
  }
}
