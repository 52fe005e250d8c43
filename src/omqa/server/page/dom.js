// All that comes from the server is set as text, never as markup.

export const byId = (id) => document.getElementById(id);
export const number = (value) => value.toLocaleString("en");
export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const addressOf = (name) => `#name=${encodeURIComponent(name)}`;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== undefined && value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter(Boolean));
  return node;
}

export const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, text);

export const note = (kind, ...children) => element("p", { class: `note ${kind}` }, children);

export function fill(parent, ...children) {
  parent.replaceChildren();
  return filled(parent, {}, children);
}

/** Names the view in the browser's tab and history, before the first file. */
export function setTitle(view) {
  const file = byId("files").textContent.split(",")[0] || "Empty";
  document.title = [view && isolated(view), file, "omqa"].filter(Boolean).join(" · ");
}

export function save(blob, download) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const webLink = (href, text) => element("a", { href, target: "_blank", rel: "noopener noreferrer" }, text);

export function term({ term: name, text, link, web, language }) {
  if (web) return webLink(web, text);
  if (link) return element("a", { href: addressOf(name), title: name }, text);
  return element("span", { class: "value", lang: language }, text);
}

/** Keeps a right-to-left name from reordering the plain text around it. */
export const isolated = (text) => (/[\u0590-\u08ff\ufb1d-\ufefc]/.test(text) ? `\u2068${text}\u2069` : text);

const KEYWORDS =
  /\b(SubClassOf|EquivalentTo|DisjointWith|DifferentFrom|SameAs|InverseOf|Domain|Range|SubPropertyOf|some|only|value|min|max|exactly|and|or|not)\b/;

const quoted = (part) => (part.link && part.text.includes(" ") ? { ...part, text: `'${part.text}'` } : part);

/** An axiom or a fact, of names and the text between them. */
export function formula(parts) {
  const words = (text) =>
    text.split(KEYWORDS).map((word, i) => (i % 2 ? element("span", { class: "keyword" }, word) : word));
  return element(
    "span",
    { class: "formula" },
    parts.map((part) => (part.term ? term(parts.length > 1 ? quoted(part) : part) : words(part.text))),
  );
}

export const prose = (parts) => parts.map((part) => (part.term ? term(quoted(part)) : part.text));

export const mayBeMissing = (reasons) =>
  reasons.length > 0 &&
  element(
    "div",
    { class: "note doubt" },
    "All that is shown is right, but something may be missing:",
    element(
      "ul",
      {},
      reasons.map((reason) => element("li", {}, reason)),
    ),
  );
