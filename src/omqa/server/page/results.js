// The answers to a query, a page at a time. The server sorts them.
import { Completion } from "./completion.js";
import {
  button,
  byId,
  counted,
  element,
  fill,
  isolated,
  mayBeMissing,
  note,
  number,
  save,
  sentence,
  term,
} from "./dom.js";
import { showFault } from "./editor.js";
import { ask, Latest, post } from "./server.js";
import { explain, whyButton } from "./why.js";

const FORMATS = { SELECT: ["csv", "tsv", "json", "xml"], ASK: [], CONSTRUCT: ["ttl", "nt", "rdf", "jsonld"] };
const latest = new Latest();
let asked = null; // the question, and which of its rows are shown
let state = "running"; // or shown, or failed

export function run(question) {
  for (const id of ["results", "notes", "downloads"]) fill(byId(id));
  showFault(null);
  asked = { question, offset: 0, order: null, descending: false };
  return load({}, true);
}

/** Shows the names in another way. A query that was cancelled or has failed is not run again. */
export function refresh() {
  if (asked && state !== "failed") load({}, state === "running");
}

/** After a change, no row stays that may no longer be an answer. */
export function renew() {
  if (!asked) return;
  for (const id of ["results", "notes", "downloads"]) fill(byId(id));
  showFault(null);
  load({ offset: 0 }, true);
}

/** With a clock and a button to cancel. It gives null if it was cancelled or has failed. */
async function working(task, timed) {
  const signal = latest.start();
  const start = performance.now();
  const tick = () => fill(byId("elapsed"), `${((performance.now() - start) / 1000).toFixed(2)} s`);
  const clock = timed && setInterval(tick, 100);
  const [status, cancel] = [byId("status"), byId("cancel")];
  if (timed) fill(status, "Running…");
  if (timed) state = "running";
  cancel.hidden = false;
  cancel.onclick = () => {
    latest.cancel();
    if (timed) fill(status, "Cancelled");
    if (timed) asked = null;
    cancel.hidden = true;
    byId("run").focus();
  };
  try {
    return await task(signal);
  } catch (error) {
    if (!signal.aborted) failed(error, timed);
    return null;
  } finally {
    clearInterval(clock);
    if (!signal.aborted) cancel.hidden = true;
    if (!signal.aborted && timed) tick();
  }
}

function failed(error, isRun) {
  if (isRun) state = "failed";
  if (isRun) fill(byId("status"), error.status > 409 ? "Undecided" : "No answer");
  if (isRun && error.status === 400) return showFault(error);
  const asStated = () => {
    byId("stated").checked = true;
    byId("form").requestSubmit();
  };
  const next = [
    whyButton({}, "Why is there no model?"),
    element("a", { href: "#conflicts" }, "See the conflicts"),
    !asked.question.show && button("Run without reasoning", asStated),
  ];
  const steps = error.status === 409 && element("div", { class: "bar" }, next);
  fill(byId("notes"), note("bad", sentence(error.message)), steps);
}

async function load(change, timed = false) {
  const wanted = { ...asked, ...change };
  const focused = document.activeElement?.closest("#results") && document.activeElement.id;
  const result = await working((signal) => ask("rows", wanted, signal), timed);
  if (!result) return;
  asked = wanted;
  state = "shown";
  const complete = !result.reasons.length;
  const truth = result.size ? "true" : complete ? "false" : "not proved";
  const sign = element(
    "span",
    { class: `sign ${complete ? "good" : "doubt"}` },
    complete ? (asked.question.stated ? "as stated" : "complete") : "may be incomplete",
  );
  fill(byId("status"), element("b", {}, result.form === "ASK" ? truth : counted(result.size, "row")), " ", sign);
  const warnings = result.warnings.map((warning) => note("doubt", sentence(warning)));
  fill(byId("notes"), mayBeMissing(result.reasons), warnings);
  const formats = FORMATS[result.form].map((format) => button(format.toUpperCase(), () => download(format)));
  fill(byId("downloads"), formats.length > 0 && element("span", { class: "quiet" }, "Download"), formats);
  const explained = !asked.question.stated; // what is stated needs no explanation
  const title = result.size ? "Why?" : "Why not?";
  if (result.form === "ASK") fill(byId("results"), explained && whyButton(claimOf([]), title));
  else fill(byId("results"), explained && result.form === "SELECT" && whyNot(result), pager(result), table(result));
  if (focused) (byId(focused)?.disabled ? byId("page") : byId(focused))?.focus();
}

const claimOf = (values, typed = false) => ({ question: asked.question, values, typed });

function table({ variables, rows, form }) {
  const heading = (name, i) => {
    const sorted = asked.order === name;
    const sort = () => load({ order: name, descending: sorted && !asked.descending, offset: 0 });
    const direction = sorted && (asked.descending ? "descending" : "ascending");
    return element("th", { "aria-sort": direction }, button(name, sort, { id: `sort-${i}`, title: "Sort" }));
  };
  const line = (cells) => {
    const title = `Why ${cells.map((cell) => isolated(cell.text) || "unbound").join(", ")}?`;
    const values = cells.map((cell) => cell.term);
    const explained = form === "SELECT" && !asked.question.stated;
    const why = element("td", { class: "last" }, explained && whyButton(claimOf(values), title));
    return element("tr", {}, [...cells.map((cell) => element("td", {}, term(cell))), why]);
  };
  const head = element("thead", {}, element("tr", {}, variables.map(heading), element("td")));
  const body = element("tbody", {}, rows.map(line));
  return rows.length > 0 && element("div", { class: "scrolling" }, element("table", {}, head, body));
}

function pager({ size, page }) {
  const [pages, at] = [Math.ceil(size / page), Math.floor(asked.offset / page) + 1];
  const go = (target) => load({ offset: (Math.min(Math.max(Math.trunc(target) || 1, 1), pages) - 1) * page });
  const step = (text, target) =>
    button(text, () => go(target), { id: `page-${text}`, disabled: target < 1 || target > pages });
  const field = element("input", { id: "page", type: "number", min: 1, max: pages, value: at, "aria-label": "Page" });
  field.onchange = () => go(field.valueAsNumber);
  const range = `Rows ${number(asked.offset + 1)} to ${number(Math.min(asked.offset + page, size))}`;
  const parts = [step("Previous", at - 1), field, `of ${number(pages)}`, step("Next", at + 1)];
  return pages > 1 && element("div", { class: "bar pager" }, parts, element("span", { class: "quiet" }, range));
}

function whyNot({ variables }) {
  const fields = variables.map((name, i) =>
    element("input", { id: `why-not-${i}`, placeholder: name, "aria-label": `Why not: ${name}`, autocomplete: "off" }),
  );
  const onsubmit = (event) => {
    event.preventDefault();
    const values = fields.map((field) => field.value.trim() || null);
    if (values.some(Boolean))
      explain(claimOf(values, true), `Why not ${values.map((v) => isolated(v ?? "unbound")).join(", ")}?`);
    else fields[0].focus();
  };
  const boxes = fields.map((field) => element("span", { class: "completing" }, field));
  for (const field of fields) {
    const take = (name) => Object.assign(field, { value: name.text });
    new Completion(field, { wanted: () => field.value.trim() || null, take, eager: false });
  }
  const label = element("span", { class: "quiet" }, "Missing a row?");
  const submit = element("button", {}, "Why not?");
  return fields.length > 0 && element("form", { class: "bar why-not", onsubmit }, label, boxes, submit);
}

/** Each file has a request and a line of its own, so nothing that is asked later ends it. */
async function download(format) {
  const [name, request] = [`answers.${format}`, new AbortController()];
  const stop = button("Stop", () => request.abort());
  const line = element("p", { class: "quiet busy" }, `Preparing ${name}… `, stop);
  const leave = (kind, text) => {
    const dismiss = button("Dismiss", ({ target }) => target.parentNode.remove());
    line.after(note(kind, `${name}: ${text} `, dismiss));
  };
  byId("files-asked").append(line);
  try {
    const reply = await post("page/download", { question: asked.question, format }, request.signal);
    save(await reply.blob(), name);
    const warnings = decodeURIComponent(reply.headers.get("OMQA-Warnings") ?? "");
    if (warnings) leave("doubt", warnings);
  } catch (error) {
    if (!request.signal.aborted) leave("bad", error.message);
  }
  line.remove();
}
