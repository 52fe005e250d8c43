// A few facts as a graph: a box with its classes for each term, in rows, with the arrows pointing down where they can.
import { shape } from "./dom.js";

const [MOST, LINE, PADDING, ROW_GAP, GAP, LETTERS] = [30, 17, 9, 52, 28, 34];
const ruler = document.createElement("canvas").getContext("2d");
const cut = (text) => (text.length > LETTERS ? `${text.slice(0, LETTERS - 1)}…` : text);

function width(text, font = "13px") {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(cut(text)).width;
}

function graphOf(terms, facts) {
  const nodes = new Map(terms.map((one) => [one.term, { ...one, lines: [], row: 0, unused: true }]));
  const edges = new Map();
  for (const fact of facts) {
    const [from, to] = [nodes.get(fact.subject), nodes.get(fact.target)];
    if (!fact.unused) for (const node of [from, to ?? from]) node.unused = false;
    if (!to || to === from) from.lines.push(to ? { ...fact, name: `${fact.name} itself` } : fact);
    else {
      const key = JSON.stringify([fact.subject, fact.target]);
      if (!edges.has(key)) edges.set(key, { from, to, names: [], unused: true });
      edges.get(key).names.push(fact.name);
      edges.get(key).unused &&= Boolean(fact.unused);
    }
  }
  return [[...nodes.values()], [...edges.values()]];
}

/** An edge that would close a cycle is left to point upward. */
function assignRows(nodes, edges) {
  const [order, seen] = [[], new Set()];
  const visit = (node) => {
    if (seen.has(node)) return;
    seen.add(node);
    for (const edge of edges) if (edge.from === node) visit(edge.to);
    order.unshift(node);
  };
  nodes.forEach(visit);
  const downward = edges.filter((edge) => order.indexOf(edge.from) < order.indexOf(edge.to));
  for (const node of order) {
    node.row = Math.max(0, ...downward.filter((edge) => edge.to === node).map((edge) => edge.from.row + 1));
  }
  for (const node of order.toReversed()) {
    const below = downward.filter((edge) => edge.from === node).map((edge) => edge.to.row - 1);
    if (below.length) node.row = Math.min(...below);
  }
}

/** An edge has a stop in each row that it passes, and its label has one between two rows, so nothing overlaps. */
function place(nodes, edges) {
  for (const node of nodes) {
    node.width = Math.max(width(node.text, "600 13px"), ...node.lines.map((line) => width(line.name))) + 2 * PADDING;
    Object.assign(node, { height: (node.lines.length + 1) * LINE + PADDING, level: 2 * node.row, above: [] });
  }
  const items = [...nodes];
  for (const edge of edges) {
    const [upper, lower] = [edge.from, edge.to].sort((one, other) => one.level - other.level);
    edge.path = [upper];
    for (let level = upper.level + 1; level < lower.level; level++) {
      const names = level === upper.level + 1 ? edge.names : [];
      const size = { width: Math.max(0, ...names.map((name) => width(name, "12px"))), height: names.length * LINE };
      edge.path.push({ level, names, ...size, above: [edge.path.at(-1)] });
    }
    items.push(...edge.path.slice(1));
    lower.above.push(edge.path.at(-1));
    edge.path.push(lower);
  }
  let y = 0;
  for (let level = 0; items.some((item) => item.level >= level); level++) {
    const row = items.filter((item) => item.level === level);
    for (const item of row) item.x = item.above.reduce((sum, other) => sum + other.x, 0) / (item.above.length || 1);
    row.sort((one, other) => one.x - other.x);
    const wanted = row.reduce((sum, item) => sum + item.x, 0);
    let end = -Infinity;
    for (const item of row) {
      item.x = Math.max(item.x, end + GAP + item.width / 2);
      end = item.x + item.width / 2;
    }
    const shift = (wanted - row.reduce((sum, item) => sum + item.x, 0)) / row.length;
    const height = Math.max(0, ...row.map((item) => item.height));
    for (const item of row) Object.assign(item, { x: item.x + shift, y: y + height / 2 });
    y += height + ROW_GAP / 3;
  }
  const left = Math.min(...items.map((item) => item.x - item.width / 2)) - 4;
  return [left, -2, Math.max(...items.map((item) => item.x + item.width / 2)) + 4 - left, y - ROW_GAP / 3 + 4];
}

function arrow({ path, from, unused }) {
  const within = (box, x) => Math.min(Math.max(x, box.x - box.width / 2 + 10), box.x + box.width / 2 - 10);
  const [upper, lower, label] = [path[0], path.at(-1), path[1]];
  const stops = path.slice(1, -1).flatMap((stop) => [
    [stop.x, stop.y - stop.height / 2],
    [stop.x, stop.y + stop.height / 2],
  ]);
  const ends = [
    [within(upper, label.x), upper.y + upper.height / 2],
    [within(lower, path.at(-2).x), lower.y - lower.height / 2],
  ];
  const points = [ends[0], ...stops, ends[1]];
  const curves = points.slice(1).map(([x, y], i) => {
    const middle = (y + points[i][1]) / 2;
    return i === 1 ? `M${x},${y}` : `C${points[i][0]},${middle} ${x},${middle} ${x},${y}`; // a gap for the label
  });
  const [[x, y], back] = from === upper ? [ends[1], -7] : [ends[0], 7];
  const top = label.y - label.height / 2 + 12;
  return shape(
    "g",
    { class: `edge${unused ? " unused" : ""}` },
    shape("path", { d: `M${points[0]} ${curves.join(" ")}` }),
    shape("polygon", { points: `${x},${y} ${x - 4},${y + back} ${x + 4},${y + back}` }),
    label.names.map((name, i) => shape("text", { x: label.x, y: top + i * LINE }, cut(name), shape("title", {}, name))),
  );
}

function box({ x, y, width: wide, height, text, lines, link, unused }) {
  const top = y - height / 2;
  const line = (name, i, kind) =>
    shape("text", { x, y: top + (i + 1) * LINE, class: kind }, cut(name), shape("title", {}, name));
  const isAssumed = lines.some(({ origin }) => origin === "assumed");
  return shape(
    "g",
    { class: `node${link ? "" : " value"}${unused ? " unused" : ""}${isAssumed ? " assumed" : ""}` },
    shape("rect", { x: x - wide / 2, y: top, width: wide, height, rx: 7 }),
    line(text, 0, "name"),
    lines.map((fact, i) => line(fact.name, i + 1, `${fact.origin}${fact.unused && !unused ? " unused" : ""}`)),
  );
}

export function drawing(terms, facts) {
  if (!facts.length || terms.length > MOST) return null;
  const [nodes, edges] = graphOf(terms, facts);
  assignRows(nodes, edges);
  const frame = place(nodes, edges);
  const size = { viewBox: frame.join(" "), width: Math.ceil(frame[2]) };
  return shape("svg", { ...size, role: "img", "aria-label": "The facts as a graph" }, edges.map(arrow), nodes.map(box));
}
