// Starts the page, and shows what its address names: #query=…, #name=… or #conflicts
import { Completion } from "./completion.js";
import * as conflicts from "./conflicts.js";
import { addressOf, byId, counted, element, fill, sentence, setTitle } from "./dom.js";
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
  if (shown === "conflicts") setTitle(byId("to-conflicts").textContent);
  if (shown === "conflicts") return conflicts.open();
  if (!name) return queries.open(fields);
  Object.assign(byId("to-entity"), { href: addressOf(name), hidden: false });
  tree.reveal(name);
  return entity.open(name);
}

const main = document.querySelector("main");
const offsets = new Map(); // how far each address was scrolled when it was left

/** A view starts at its top, unless the browser has gone back or forward to it. */
async function arrive(event) {
  if (event) offsets.set(new URL(event.oldURL).hash, main.scrollTop);
  const address = location.hash;
  const offset = (history.state?.visited && offsets.get(address)) || 0;
  history.replaceState({ visited: true }, "");
  const found = await route();
  if (location.hash !== address) return;
  main.scrollTop = offset;
  tree.turnTo(found?.tree);
}

function offerViews(languages) {
  const tags = languages.filter(Boolean);
  const labels = tags.map((tag) => [tag, `labels (${tag})`]);
  if (languages.includes("") && !tags.includes("en")) labels.unshift(["en", "labels"]);
  const views = new Map([...labels, ["-names", "short names"], ["-iris", "full IRIs"]]);
  const wanted = [
    recalled("view"),
    ...[...navigator.languages, "en"].flatMap((tag) => {
      const primary = tag.toLowerCase().split("-")[0];
      return [tag.toLowerCase(), primary, ...tags.filter((other) => other.startsWith(`${primary}-`))];
    }),
    "-names",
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
  const next = [
    " Then mend ",
    element("a", { href: "#conflicts" }, "what is at fault"),
    ", or start omqa serve with --tolerant.",
  ];
  fill(byId("alert"), cause, why, next).hidden = false;
  byId("to-conflicts").hidden = false;
  if (!location.hash && document.activeElement !== byId("query")) location.replace("#conflicts");
}

const search = byId("search");
new Completion(search, {
  wanted: () => search.value.trim() || null,
  take(name) {
    search.value = "";
    search.blur();
    location.assign(addressOf(name.term));
  },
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
  addEventListener("hashchange", arrive);
  arrive();
  await inTurn(checkConsistency, tree.load, tree.count, queries.offerExamples);
  follow(state, showChange);
} catch (error) {
  fill(byId("alert"), sentence(error.message)).hidden = false;
}
