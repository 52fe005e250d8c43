// Starts the page, and shows what its address names: #query=…, #name=… or #conflicts
import { Completion } from "./completion.js";
import * as conflicts from "./conflicts.js";
import { addressOf, byId, counted, element, fill, sentence } from "./dom.js";
import * as entity from "./entity.js";
import { follow } from "./following.js";
import * as queries from "./queries.js";
import * as results from "./results.js";
import { ask, recalled, remember, settings } from "./server.js";
import * as tree from "./tree.js";
import { whyButton } from "./why.js";

function route() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const name = fields.get("name");
  const shown = name ? "entity" : fields.has("conflicts") ? "conflicts" : "query";
  for (const pane of ["query", "entity", "conflicts"]) {
    byId(`${pane}-pane`).hidden = pane !== shown;
    byId(`to-${pane}`).setAttribute("aria-current", pane === shown);
  }
  if (shown === "conflicts") return conflicts.open();
  if (!name) return queries.open(fields);
  Object.assign(byId("to-entity"), { href: addressOf(name), hidden: false });
  tree.reveal(name);
  entity.open(name);
}

function offerViews(languages) {
  const tags = languages.filter(Boolean);
  const labels = tags.length ? tags.map((tag) => [tag, `labels (${tag})`]) : languages.map(() => ["en", "labels"]);
  const views = new Map([...labels, ["-names", "short names"], ["-iris", "full IRIs"]]);
  const wanted = [
    recalled("view"),
    ...navigator.languages.map((tag) => tag.toLowerCase()),
    "en",
    ...(tags.length < languages.length ? [] : ["-names"]),
    ...views.keys(),
  ];
  settings.view = wanted.find((view) => views.has(view));
  const select = fill(
    byId("view"),
    [...views].map(([value, text]) => element("option", { value }, text)),
  );
  select.value = settings.view;
  select.onchange = () => {
    settings.view = select.value;
    remember("view", select.value);
    for (const update of [tree.load, results.refresh, route, queries.offerExamples]) update();
  };
}

/** Those of loading, which say what is left out or set aside. */
function showWarnings(warnings) {
  const opening = warnings.map((warning) => warning.split("\n")[0]).join(" · ");
  const summary = element("summary", {}, `${counted(warnings.length, "warning")}: ${opening}`);
  const texts = warnings.map((warning) => element("pre", {}, warning));
  fill(byId("warnings"), summary, texts).hidden = !warnings.length;
}

async function checkConsistency() {
  const { consistent, message } = await ask("verdict").catch((error) => error);
  const [text, kind] = message
    ? ["consistency unknown", "doubt"]
    : consistent
      ? ["consistent", "good"]
      : ["inconsistent", "bad"];
  Object.assign(fill(byId("verdict"), text), { className: `sign ${kind}`, title: message ?? "" });
  if (consistent !== false) return;
  const why = whyButton({}, "Why is there no model?");
  const cause = "The ontology and the data contradict each other, so they can only be asked without reasoning. ";
  fill(byId("alert"), cause, why).hidden = false;
  byId("to-conflicts").hidden = false;
  if (!location.hash && document.activeElement !== byId("query")) location.replace("#conflicts");
}

const search = byId("search");
new Completion(search, {
  wanted: () => search.value.trim() || null,
  take: (name) => location.assign(addressOf(name.term)),
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.closest("textarea, input:not([type=radio]), dialog")) return;
  event.preventDefault();
  search.focus();
  search.select();
});

async function showOverview() {
  const { files, sizes, languages, warnings, setAside } = await ask("overview");
  const names = [...new Set(files.map((file) => file.split(",")[0].replace(/.*[/\\]/, "")))];
  document.title = `${names[0] ?? "Empty"} · omqa`;
  fill(byId("files"), names.join(", ")).title = files.join("\n");
  fill(byId("sizes"), sizes.join(" · "));
  showWarnings(warnings);
  fill(byId("to-conflicts"), setAside ? "Set aside" : "Conflicts").hidden = !setAside && location.hash !== "#conflicts";
  byId("alert").hidden = true;
  offerViews(languages);
  return files;
}

/** One after another, so that one process answers them all from what it has worked out. */
async function inTurn(...steps) {
  for (const step of steps) await step();
}

const showChange = () =>
  inTurn(showOverview, checkConsistency, results.renew, route, tree.reload, tree.count, queries.offerExamples);

try {
  const state = await ask("state");
  queries.start(await showOverview());
  addEventListener("hashchange", route);
  route();
  await inTurn(checkConsistency, tree.load, tree.count, queries.offerExamples);
  follow(state, showChange);
} catch (error) {
  fill(byId("alert"), sentence(error.message)).hidden = false;
}
