// An explanation. Where it takes cases, each has a card with the facts that it uses.
import { button, byId, element, fill, formula, note, prose, sentence, term } from "./dom.js";
import { drawing } from "./drawing.js";
import { ask, Latest } from "./server.js";

const dialog = byId("why");
const latest = new Latest();
const ORIGINS = { stated: "Stated", follows: "Follows in every model", chosen: "Chosen for this model" };

export const whyButton = (claim, title) =>
  button(/^Why( not)?\?$/.test(title) ? title : "why?", () => explain(claim, title), { class: "why", title });

export async function explain(claim, title, number = 0) {
  const [signal, body, another] = [latest.start(), byId("why-body"), byId("another")];
  fill(byId("why-title"), title);
  fill(body, element("p", { class: "quiet busy" }, "Looking for the explanation…"));
  another.hidden = true;
  if (!dialog.open) dialog.showModal();
  try {
    const found = await ask("why", { ...claim, number }, signal);
    const isLast = found.number < number;
    const warnings = found.warnings.map((warning) => note("doubt", sentence(warning)));
    const doubt = !found.minimal && note("doubt", "Some of these statements may not be needed.");
    fill(body, isLast && note("", "There is no other explanation."), warnings, laidOut(found), doubt);
    another.hidden = isLast || !found.statements.length || found.verdict === "no answer";
    another.onclick = () => explain(claim, title, number + 1);
  } catch (error) {
    if (!signal.aborted) fill(body, note("bad", sentence(error.message)));
  }
  if (!dialog.contains(document.activeElement)) dialog.querySelector("[type=submit]").focus();
}

export function listed(statements, positions, numbered = false) {
  const item = (i) => {
    const { parts, place } = statements[i];
    const file = place && element("span", { class: "place", title: place }, place.replace(/^[^,]*[/\\]/, ""));
    return element("li", { value: i + 1 }, formula(parts), file);
  };
  return element(numbered ? "ol" : "ul", { class: "statements" }, positions.map(item));
}

function argued(steps) {
  const item = ({ number, text, cites, depth }) => {
    const grounds = cites.length > 0 && element("span", { class: "place" }, `by ${cites.join(", ")}`);
    const line = element("li", { value: number }, formula(text), grounds);
    line.style.paddingInlineStart = `${0.4 + 1.2 * depth}rem`;
    return line;
  };
  return element("ol", { class: "statements steps" }, steps.map(item));
}

function laidOut(found) {
  const { statements, split, verdict, terms, sentences, steps = [], additions = [] } = found;
  const all = [...statements.keys()];
  const summary = element("p", { class: "lead" }, prose(found.summary));
  const facts = statements.map((one) => one.fact && { ...one.fact, origin: one.origin });
  if (split) {
    const argument = steps.length > 0 && [
      element("summary", {}, "Steps"),
      listed(statements, all, true),
      argued(steps),
    ];
    return [summary, byCases(found, facts), argument && element("details", {}, argument)].flat();
  }
  const picture = drawing(
    terms,
    facts.filter((fact) => fact && !(fact.origin === "chosen" && fact.name.startsWith("not "))),
  );
  const byOrigin = Object.entries(ORIGINS).map(([origin, title]) => {
    const own = all.filter((i) => statements[i].origin === origin);
    return own.length > 0 && [element("h3", { class: origin }, title), listed(statements, own)];
  });
  const text =
    verdict === "no answer" ? byOrigin.flat() : [listed(statements, all, steps.length + sentences.length > 0)];
  const words = steps.length ? [argued(steps)] : sentences.map((parts) => element("p", {}, prose(parts)));
  if (additions.length) {
    const items = additions.map((parts) => element("li", {}, formula(parts)));
    words.push(element("h3", {}, "It would follow from any one of"), element("ul", { class: "statements" }, items));
  }
  return [summary, element("div", { class: "beside" }, element("div", {}, text, words), picture)];
}

function byCases({ statements, split, terms, verdict }, facts) {
  const individual = terms.find((one) => one.term === split.individual);
  const options = split.cases.map(({ condition }, i) => [i > 0 && " or ", formula(condition)]);
  const card = ({ condition, name, outcome, needs }, i) => {
    const own = facts.map((fact, at) => fact && { ...fact, unused: !needs.includes(at) }).filter(Boolean);
    return element(
      "section",
      { class: "case" },
      element(
        "h3",
        {},
        element("span", { class: "quiet" }, `Case ${i + 1}`),
        " If ",
        term(individual),
        " is ",
        formula(condition),
      ),
      drawing(terms, [...own, { subject: split.individual, name, origin: "assumed" }]),
      element("p", {}, `Then ${outcome}${needs.length ? ", by:" : "."}`),
      listed(statements, needs),
    );
  };
  const end =
    verdict === "inconsistent" ? "Every case is contradictory, so there is no model." : "So it holds in every case.";
  return [
    element("p", { class: "lead" }, term(individual), " is ", options, split.grounds.length ? ", by:" : "."),
    listed(statements, split.grounds),
    element("div", { class: "cases" }, split.cases.map(card)),
    element("p", { class: "lead" }, end),
  ];
}

// The event comes late, and by then the dialog may be open again for another question.
dialog.onclose = () => dialog.open || latest.cancel();
dialog.onclick = (event) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  const [x, y] = [event.clientX, event.clientY];
  const isOutside = event.target === dialog && (x < left || x > right || y < top || y > bottom);
  if (isOutside || event.target.closest("a")) dialog.close();
};
