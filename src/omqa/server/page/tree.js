// The inferred hierarchy. A name may stand in several places, so the rows below one are made when it is opened.
import { addressOf, byId, element, fill, number, sentence } from "./dom.js";
import { ask, Latest } from "./server.js";
import { explain } from "./why.js";

const tree = byId("tree");
const kind = () => byId("tree-kind").querySelector(":checked").value;
const latest = new Latest();
const items = new WeakMap(); // the node of each row
let nodes = [];
let tops = [];
let counts = { counts: {}, complete: true };
let selected = null;

const rows = () => [...tree.querySelectorAll("[role=treeitem]")];
const rowsIn = (row) => [...row.querySelectorAll(":scope > [role=group] > *")];
const countOf = ({ term }) =>
  Object.hasOwn(counts.counts, term) ? number(counts.counts[term]) + (counts.complete ? "" : "+") : "";
const whyEmpty = (node) => explain({ unsatisfiable: node.term }, `Why is ${node.text} unsatisfiable?`);

function row([position, inferred]) {
  const node = nodes[position];
  const isRed = node.unsatisfiable || nodes[node.children[0]?.[0]]?.unsatisfiable;
  const same = node.same.map(([other]) => ` ≡ ${nodes[other].text}`).join("");
  const line = element(
    "div",
    { class: `line${inferred ? " inferred" : ""}${isRed ? " unsatisfiable" : ""}` },
    element("span", { class: "twist" }),
    element("span", { class: "text", title: node.term }, node.text, same && element("span", { class: "quiet" }, same)),
    inferred &&
      element("span", { class: "tag", title: "No axiom says in as many words that it is below this" }, "inferred"),
    node.root && element("span", { class: "tag", title: "Mend this one first" }, "root"),
    node.unsatisfiable && element("button", { class: "why", tabindex: -1, title: "Or press ?" }, "why?"),
    element("span", { class: "count", title: "Instances" }, countOf(node)),
  );
  const expanded = node.children.length > 0 && "false";
  const item = element(
    "div",
    { role: "treeitem", tabindex: -1, "aria-label": node.text, "aria-expanded": expanded },
    line,
  );
  item.setAttribute("aria-selected", node.term === selected);
  items.set(item, node);
  return item;
}

function expand(item, open) {
  if (!item.hasAttribute("aria-expanded") || item.getAttribute("aria-expanded") === String(open)) return;
  item.setAttribute("aria-expanded", open);
  if (open) item.append(element("div", { role: "group" }, items.get(item).children.map(row)));
  else item.lastChild.remove();
}

function rest(item) {
  for (const other of tree.querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
  item.tabIndex = 0;
}

function focus(item) {
  if (!item) return;
  rest(item);
  item.focus({ preventScroll: true });
  item.firstChild.scrollIntoView({ block: "nearest" });
}

/** Opens a shortest way down to the name, unless it can be seen. */
export function reveal(name) {
  selected = name;
  let item = rows().find((one) => items.get(one).term === name);
  const parents = new Map(tops.map((top) => [top, null]));
  for (const position of item ? [] : parents.keys()) {
    for (const [child] of nodes[position].children) if (!parents.has(child)) parents.set(child, position);
  }
  const path = [];
  for (let at = nodes.findIndex((node) => node.term === name); !item && parents.has(at); at = parents.get(at))
    path.unshift(at);
  for (const position of path) {
    if (item) expand(item, true);
    item = (item ? rowsIn(item) : [...tree.children]).find((one) => items.get(one) === nodes[position]);
  }
  for (const one of rows()) one.setAttribute("aria-selected", items.get(one).term === name);
  if (!item || tree.contains(document.activeElement)) return;
  rest(item);
  const [line, frame] = [item.firstChild.getBoundingClientRect(), tree.getBoundingClientRect()];
  if (line.top < frame.top || line.bottom > frame.bottom) tree.scrollTop += line.top - frame.top - frame.height / 3;
}

export async function load() {
  const signal = latest.start();
  [nodes, tops] = [[], []];
  fill(tree);
  fill(byId("tree-note"), "Classifying…");
  try {
    const found = await ask("tree", { properties: kind() === "properties" }, signal);
    ({ nodes, tops } = found);
    fill(
      tree,
      tops.map((top) => row([top, false])),
    );
    let level = [...tree.children];
    for (let size = 0; level.length && size <= 24; ) {
      for (const item of level) expand(item, Boolean(items.get(item).term));
      level = level.flatMap(rowsIn);
      size = level.reduce(
        (sum, item) => sum + (items.get(item).term ? items.get(item).children.length : 0),
        rows().length,
      );
    }
    if (tree.firstChild) rest(tree.firstChild);
    reveal(selected);
    fill(byId("tree-note"), found.reasons.length > 0 && "Some links may be missing.");
  } catch (error) {
    if (!signal.aborted) fill(byId("tree-note"), `No hierarchy. ${sentence(error.message)}`);
  }
}

/** Changes to the tree of the classes, or of the properties. */
export function turnTo(wanted) {
  if (!wanted || wanted === kind()) return;
  byId("tree-kind").querySelector(`[value=${wanted}]`).checked = true;
  load();
}

/** After a change. The rows that were open stay so. */
export async function reload() {
  const isOpen = (item) => item.getAttribute("aria-expanded") === "true";
  const open = new Set(rows().flatMap((item) => (isOpen(item) ? [items.get(item).term] : [])));
  const scrolled = tree.scrollTop;
  counts = { counts: {}, complete: true };
  await load();
  for (let level = [...tree.children]; level.length; level = level.flatMap(rowsIn)) {
    for (const item of level) if (open.has(items.get(item).term)) expand(item, true);
  }
  tree.scrollTop = scrolled;
}

export async function count() {
  try {
    counts = await ask("counts");
  } catch (error) {
    if (error.status !== 409) byId("tree-note").append(` The instances are not counted: ${error.message}`);
  }
  for (const item of rows()) fill(item.firstChild.lastChild, countOf(items.get(item)));
}

tree.onclick = ({ target }) => {
  const item = target.closest("[role=treeitem]");
  if (!item || !target.closest(".line")) return;
  focus(item);
  if (target.matches(".why")) whyEmpty(items.get(item));
  else if (target.matches(".twist") || !items.get(item).term)
    expand(item, item.getAttribute("aria-expanded") === "false");
  else {
    expand(item, true);
    location.hash = addressOf(items.get(item).term);
  }
};

tree.onkeydown = (event) => {
  const item = event.target.closest("[role=treeitem]");
  const [all, state, node] = [rows(), item.getAttribute("aria-expanded"), items.get(item)];
  const action = {
    ArrowDown: () => focus(all[all.indexOf(item) + 1]),
    ArrowUp: () => focus(all[all.indexOf(item) - 1]),
    ArrowRight: () => (state === "true" ? focus(rowsIn(item)[0]) : expand(item, true)),
    ArrowLeft: () => (state === "true" ? expand(item, false) : focus(item.parentNode.closest("[role=treeitem]"))),
    Home: () => focus(all[0]),
    End: () => focus(all.at(-1)),
    Enter: () => (node.term ? location.assign(addressOf(node.term)) : expand(item, state === "false")),
    "?": () => node.unsatisfiable && whyEmpty(node),
  }[event.key];
  if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
};

byId("tree-kind").onchange = load;
