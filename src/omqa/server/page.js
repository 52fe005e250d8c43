// All that comes from the server is set as text, never as markup.
const byId = (id) => document.getElementById(id);
let latest = 0; // a reply to an earlier run is dropped

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

async function post(route, message) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(message) };
  const response = await fetch(route, options);
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  return response;
}

function tell(status, notes = []) {
  byId("status").textContent = status;
  Object.assign(byId("notes"), { textContent: notes.join("\n"), hidden: !notes.length });
}

function addWhy(row, query, answer, label = "why?") {
  const button = add(add(row, "td", { className: "why" }), "button", { textContent: label });
  let detail = null;
  button.onclick = async () => {
    if (detail) return void (detail.hidden = !detail.hidden);
    row.after((detail = document.createElement("tr")));
    const text = add(add(detail, "td", { colSpan: row.cells.length }), "pre", { textContent: "Explaining…" });
    text.textContent = await post("why", { query, answer }).then((reply) => reply.text(), (error) => error.message);
  };
}

function show(query, result, warnings) {
  const table = byId("results");
  const proof = result.reasons.length ? "some may be missing" : "complete";
  const notes = [...new Set([...result.reasons, ...warnings])];
  if (result.boolean) {
    const row = table.insertRow();
    add(row, "td", { textContent: result.size ? "true" : result.reasons.length ? "not proved" : "false" });
    addWhy(row, query, []);
    return tell("", notes);
  }
  const header = table.createTHead().insertRow();
  for (const name of [...result.variables, ""]) add(header, "th", { textContent: name });
  const body = table.createTBody();
  result.shown.forEach((cells, i) => {
    const row = body.insertRow();
    for (const cell of cells) add(row, "td", { textContent: cell });
    addWhy(row, query, result.values[i]);
  });
  const cut = result.shown.length < result.size ? `, the first ${result.shown.length} shown` : "";
  tell(`${result.size.toLocaleString("en")} row${result.size === 1 ? "" : "s"}${cut}; ${proof}`, notes);
}

byId("form").onsubmit = async (event) => {
  event.preventDefault();
  const query = byId("query").value;
  const run = ++latest;
  byId("results").replaceChildren();
  byId("picture").hidden = true;
  tell("Running…");
  try {
    const reply = await post("rows", { query });
    const result = await reply.json();
    const warnings = decodeURIComponent(reply.headers.get("OMQA-Warnings") ?? "").split("\n").filter(Boolean);
    if (run === latest) show(query, result, warnings);
  } catch (error) {
    if (run !== latest) return;
    tell("No answer", [error.message]);
    if (error.status === 409) addWhy(byId("results").insertRow(), null, []);
  }
};

byId("query").onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("form").requestSubmit();
};

for (const [id, query] of [["draw-residual", () => byId("query").value], ["draw-data", () => null]]) {
  byId(id).onclick = async () => {
    const picture = byId("picture");
    byId(id).disabled = true;
    try {
      const image = await (await post("picture", { query: query() })).blob();
      URL.revokeObjectURL(picture.src);
      Object.assign(picture, { src: URL.createObjectURL(image), hidden: false });
    } catch (error) {
      tell("No picture", [error.message]);
    }
    byId(id).disabled = false;
  };
}
