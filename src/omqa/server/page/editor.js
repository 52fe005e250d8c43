// The text of the query. It is typed into a transparent field, over a copy that has the colours and the fault.
import { Completion } from "./completion.js";
import { byId, element, fill, sentence } from "./dom.js";

const field = byId("query");
const backdrop = byId("backdrop");
const WORDS = {
  sparql:
    "select|distinct|reduced|where|ask|construct|describe|from|named|graph|prefix|base|filter|optional|union|minus|" +
    "not|exists|in|bind|as|values|group|by|having|order|asc|desc|limit|offset|count|sum|min|max|avg|a",
  rule: "prefix",
  dl: "and|or|not|some|only|value|min|max|exactly|inverse|that|self",
};
const HINTS = {
  sparql: "SELECT ?x WHERE { ?x a :Pizza }",
  rule: "q(?x) :- Pizza(?x), hasTopping(?x, ?y), Cheese(?y)",
  dl: "Pizza and hasTopping some 'cheese topping'",
};
const NAME = "[\\p{L}\\p{N}_:-]";
let mode = "sparql";
let fault = null; // its start and its end

function* tokens(text) {
  const pattern = new RegExp(
    `(?<comment>#.*)|(?<string>"(?:[^"\\\\\\n]|\\\\.)*"?)|(?<label>'(?:[^'\\\\\\n]|\\\\.)*'?)|(?<iri><[^<>\\s]*>)|` +
      `(?<variable>[?$][\\p{L}\\p{N}_]+)|(?<keyword>(?:${WORDS[mode]})(?!${NAME}))|(?<name>${NAME}+)|(?<other>\\s+|.)`,
    "giu",
  );
  for (const match of text.matchAll(pattern)) {
    const kind = Object.keys(match.groups).find((group) => match.groups[group] !== undefined);
    yield { kind, text: match[0], start: match.index, end: match.index + match[0].length };
  }
}

function paint() {
  const spans = [...tokens(`${field.value} \n`)].map(({ kind, text, start, end }) => {
    const isFault = fault && start < fault[1] && end > fault[0];
    return element(isFault ? "mark" : "span", { class: kind }, text);
  });
  fill(backdrop, spans);
}

/** The name, IRI or label that the caret is in: its `text` up to the caret, and where all of it starts and ends. */
function typing() {
  const caret = field.selectionStart;
  const [before, after] = [field.value.slice(0, caret), field.value.slice(caret)];
  const last = [...tokens(before)].pop();
  const word = (start, text, tail) => ({ start, text, end: caret + (after.match(tail)?.[0].length ?? 0) });
  const restOfName = `(?:(?!:-)${NAME})*`;
  const iri = before.match(/(?<![\p{L}\p{N}_)])<(\p{L}[^<>\s"]*)$/u);
  if (/^\s*(prefix\s+[^\s<]*( *<[^\s>]*)?|base\s*<[^\s>]*)$/i.test(before.split("\n").pop())) return null;
  if (iri && !(last.start < iri.index))
    return word(iri.index, iri[1], new RegExp(`^(?:[^<>\\s]*>|${restOfName})`, "u"));
  if (last?.kind === "name") return word(last.start, last.text, new RegExp(`^${restOfName}`, "u"));
  const isOpen = (token) => token?.kind === "label" && !/^'(?:[^'\\]|\\.)*'$/.test(token.text);
  if (mode !== "dl" || !isOpen(last)) return null;
  const isClosedLater = ![...tokens(field.value)].some(isOpen);
  return word(last.start, last.text.slice(1).replace(/\\(.)/g, "$1"), isClosedLater ? /^(?:[^'\\]|\\.)*'/ : /^/);
}

new Completion(field, {
  eager: false,
  wanted(forced) {
    const word = typing()?.text ?? "";
    const mayBeKeyword = WORDS[mode].split("|").some((keyword) => keyword.startsWith(word.toLowerCase()));
    return forced || (!mayBeKeyword && /^:$|^[^\d-]./.test(word) && word !== ":-") ? word : null;
  },
  prefixes() {
    const declared = field.value.matchAll(/\bprefix\s+([^\s:]*):\s*<([^<>\s]*)>/gi);
    return Object.fromEntries([...declared].map((match) => match.slice(1)));
  },
  take(name) {
    const { start, end } = typing() ?? { start: field.selectionStart, end: 0 };
    field.setSelectionRange(start, Math.max(end, field.selectionEnd));
    document.execCommand("insertText", false, name.written[mode]); // unlike setRangeText, it can be undone
    field.dispatchEvent(new Event("input"));
  },
  place(list) {
    const at = typing()?.start ?? field.selectionStart;
    const index = [...tokens(`${field.value} \n`)].findIndex((token) => token.end > at);
    const box = backdrop.children[index].getClientRects()[0];
    const frame = backdrop.getBoundingClientRect();
    list.style.top = `${box.bottom - frame.top + 4}px`;
    const least = byId("run").getBoundingClientRect().right - frame.left + 8; // so that it never covers that button
    list.style.maxWidth = `${frame.width - least}px`;
    list.style.left = `${Math.max(least, Math.min(box.left - frame.left, frame.width - list.offsetWidth))}px`;
  },
});

field.addEventListener("input", () => showFault(null));

export function setText(text, language) {
  mode = language;
  Object.assign(field, { value: text, placeholder: HINTS[mode] });
  showFault(null);
}

/** An error has the `offset` of a character, or a `line`, or neither. */
export function showFault(error) {
  const text = field.value;
  fault = null;
  if (Number.isInteger(error?.offset)) {
    const start = [...text].slice(0, error.offset).join("").length; // the server counts code points
    fault = [start, start + 1];
  } else if (error?.line) {
    const lines = text.split("\n").map((line) => line.length + 1);
    const start = lines.slice(0, error.line - 1).reduce((sum, length) => sum + length, 0);
    fault = [start, start + lines[error.line - 1] - 1];
  }
  const line = fault && text.includes("\n") ? `Line ${text.slice(0, fault[0]).split("\n").length}: ` : "";
  fill(byId("fault"), error && (line ? line + error.message : sentence(error.message))).hidden = !error;
  field.setAttribute("aria-invalid", Boolean(error));
  if (fault) {
    field.focus();
    field.setSelectionRange(fault[0], fault[0]);
  }
  paint();
}
