// The form around the editor: its language, examples, the history, and the address that reopens a query.
import { byId, element, fill, note, sentence, setTitle } from "./dom.js";
import { setText } from "./editor.js";
import * as results from "./results.js";
import { ask, post, recalled, remember } from "./server.js";

const KEPT = 30;
const SHOWN = 90; // characters of a query in the history
const form = byId("form");
const drafts = { sparql: "", rule: "", dl: "" };
let mode = "sparql";
let historyKey = "history";
let offered = ""; // the example that the editor starts with

function current() {
  const options = mode === "dl" ? { show: byId("show").value, direct: byId("direct").checked } : {};
  const stated = mode !== "dl" && byId("stated").checked;
  return { mode, text: byId("query").value, ...options, ...(stated && { stated }) };
}

function put(query) {
  drafts[mode] = byId("query").value;
  mode = Object.hasOwn(drafts, query.mode) ? query.mode : "sparql";
  form.elements.mode.value = mode;
  byId("dl-options").hidden = mode !== "dl";
  byId("stated-option").hidden = mode === "dl";
  if (query.text !== undefined) byId("stated").checked = Boolean(query.stated);
  if (query.show) byId("show").value = query.show;
  if (query.show) byId("direct").checked = Boolean(query.direct);
  setText(query.text ?? drafts[mode], mode);
}

export function addressOfQuery({ mode, text, show, direct, stated }) {
  const options = { ...(show && { show }), ...(direct && { direct }), ...(stated && { stated }) };
  return `#${new URLSearchParams({ query: text, mode, ...options })}`;
}

function menu(id, title, queries, textOf) {
  const select = byId(id);
  const options = queries.map((query) => element("option", {}, textOf(query)));
  fill(select, element("option", { hidden: true }, title), options).disabled = !queries.length;
  select.onchange = () => {
    const query = queries[select.selectedIndex - 1];
    select.selectedIndex = 0;
    replace(query);
    run();
  };
  // On a closed menu these keys would choose an entry, and so run it.
  select.onkeydown = (event) => {
    if (!/^(Arrow.*|Page.*|Home|End|[^ /])$/.test(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    select.showPicker?.();
  };
}

/** Puts a query in the editor. The text that was there goes into the history. */
function replace(query) {
  const language = Object.hasOwn(drafts, query.mode) ? query.mode : "sparql";
  const lost = language === mode ? current() : { mode: language, text: drafts[language] };
  const isKept = recalled(historyKey, []).some(({ text }) => text === lost.text);
  if (lost.text.trim() && lost.text !== offered && !isKept) keep(lost);
  put(query);
}

function keep(query) {
  const earlier = recalled(historyKey, []).filter((other) => addressOfQuery(other) !== addressOfQuery(query));
  remember(historyKey, [query, ...earlier].slice(0, KEPT));
  showHistory(recalled(historyKey, []));
}

/** A query on one line, without its prefixes and its lines of comment. */
function gist({ text, show, direct, stated }) {
  const body = text.replace(/^\s*#.*|\b(prefix\s+[^\s:]*:|base)\s*<[^<>\s]*>/gim, "").trim() || text;
  const option = show ? `${direct ? "direct " : ""}${show} of ` : stated ? "as stated: " : "";
  return option + body.replace(/\s+/g, " ");
}

/** A long query that starts like another is shown from where they differ. */
function showHistory(queries) {
  const gists = queries.map(gist);
  menu("history", "History", queries, (query) => {
    const text = gist(query);
    const alike = gists.filter((other) => other !== text && other.startsWith(text.slice(0, SHOWN)));
    if (text.length <= SHOWN || !alike.length) return text.slice(0, SHOWN);
    const from = Math.max(...alike.map((other) => `${text}\n`.split("").findIndex((unit, i) => unit !== other[i])));
    return `${text.slice(0, SHOWN / 3)} … ${text.slice(from - SHOWN / 3, from + SHOWN / 3)}`;
  });
}

function run() {
  const query = current();
  if (!query.text.trim()) return byId("query").focus();
  const address = addressOfQuery(query);
  if (location.hash !== address) history.pushState({ visited: true }, "", address);
  byId("to-query").href = address;
  keep(query);
  entitle();
  results.run({ text: query.text, show: query.show ?? "", direct: query.direct ?? false, stated: query.stated });
}

const entitle = () => setTitle(location.hash.startsWith("#query=") && gist(current()).slice(0, SHOWN));

/** From an address. The results stay if they are of this query. */
export function open(fields) {
  entitle();
  if (!fields.get("query") || location.hash === byId("to-query").hash) return;
  const show = fields.get("show");
  const [direct, stated] = [fields.has("direct"), fields.has("stated")];
  replace({ mode: fields.get("mode"), text: fields.get("query"), show, direct, stated });
  history.replaceState(history.state, "", addressOfQuery(current()));
  run();
}

export function start(files) {
  historyKey = `history of ${files.join(" ")}`;
  showHistory(recalled(historyKey, []));
  menu("examples", "Examples", [], String);
  put({ mode });
}

export async function offerExamples() {
  const { examples } = await ask("examples").catch(() => ({ examples: [] }));
  menu("examples", "Examples", examples, ({ title }) => title);
  const untouched = mode === "sparql" && !byId("query").value && document.activeElement !== byId("query");
  if (!examples.length || !untouched) return;
  offered = examples[0].text;
  put({ ...examples[0], stated: byId("stated").checked });
}

async function draw(query) {
  try {
    const image = await (await post("picture", { query })).blob();
    const onload = (event) => URL.revokeObjectURL(event.target.src);
    fill(byId("picture"), element("img", { alt: "The decomposition", src: URL.createObjectURL(image), onload }));
  } catch (error) {
    fill(byId("picture"), note("bad", sentence(error.message)));
  }
}

form.onsubmit = (event) => {
  event.preventDefault();
  run();
};
form.onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
};
byId("mode").onchange = () => {
  put({ mode: form.elements.mode.value });
  byId("draw-residual").disabled = mode === "dl";
};
byId("link").onclick = async ({ target }) => {
  const address = new URL(addressOfQuery(current()), location).href;
  try {
    await navigator.clipboard.writeText(address);
    target.textContent = "Copied";
    setTimeout(() => fill(target, "Copy link"), 1500);
  } catch {
    prompt("The link to this query:", address); // a page that is not served securely has no clipboard
  }
};
byId("draw-residual").onclick = () => draw(byId("query").value);
byId("draw-data").onclick = () => draw(null);
