// A list of names under a field, to choose from by keyboard or mouse.
import { element, fill, sentence } from "./dom.js";
import { ask } from "./server.js";

const PAUSE = 120; // milliseconds after a key
export const ANY_KIND = ["class", "property", "individual"];

/** What has matched, if that is not what is shown. */
const aside = ({ text, matched, local, kind }) => [matched, local].find((other) => !text.includes(other)) ?? kind;

export class Completion {
  #found = [];
  #chosen = 0;
  #turn = 0;
  #pending = false; // the list is not yet that of the text

  /** `wanted(forced)` gives the text to look for, or null. With `eager`, Enter takes the first name unasked. */
  constructor(field, { wanted, take, kinds = ANY_KIND, place = () => {}, prefixes = () => ({}), eager = true }) {
    Object.assign(this, { field, wanted, take, kinds, place, prefixes, eager });
    this.list = element("div", { id: `${field.id}-names`, role: "listbox", "aria-label": "Names", hidden: true });
    this.list.onmousedown = (event) => event.preventDefault(); // the field keeps the focus
    field.after(this.list);
    field.setAttribute("aria-autocomplete", "list");
    field.setAttribute("aria-controls", this.list.id);
    field.addEventListener("input", (event) => (event.inputType ? this.suggest(false) : this.close()));
    field.addEventListener("blur", () => this.close());
    field.addEventListener("click", () => this.close());
    field.addEventListener("keydown", (event) => this.#pressed(event));
  }

  close() {
    this.#turn++;
    this.#pending = false;
    this.list.hidden = true;
    this.field.removeAttribute("aria-activedescendant");
  }

  /** Gives true if it has listed some names. */
  async suggest(forced) {
    const text = this.wanted(forced);
    const turn = ++this.#turn;
    if (text === null) return this.close();
    this.#pending = true;
    this.#chosen = -1;
    await new Promise((resolve) => setTimeout(resolve, forced ? 0 : PAUSE));
    if (turn !== this.#turn) return;
    const asked = { text, kinds: this.kinds, prefixes: this.prefixes() };
    const { names = [], message } = await ask("names", asked).catch((error) => error);
    if (turn !== this.#turn) return;
    this.#pending = false;
    this.#found = names;
    const options = names.map((name, i) =>
      element(
        "div",
        { id: `${this.list.id}-${i}`, role: "option", onclick: () => this.#take(i) },
        element("span", { class: `dot ${name.kind}` }),
        element("span", {}, name.text),
        element("span", { class: "quiet" }, aside(name)),
      ),
    );
    const nothing = element("div", { class: "quiet" }, sentence(message ?? "no name, label or synonym has that"));
    fill(this.list, names.length ? options : nothing).hidden = !names.length && !forced && !this.eager;
    this.place(this.list);
    this.#choose(this.eager || forced ? 0 : -1);
    return names.length > 0;
  }

  async #takeFirst() {
    if (await this.suggest(true)) this.#take(0);
  }

  #take(position) {
    const name = this.#found[position];
    this.close();
    this.take(name);
  }

  #choose(position) {
    this.#chosen = position;
    for (const [i, option] of [...this.list.children].entries()) option.setAttribute("aria-selected", i === position);
    this.field.setAttribute("aria-activedescendant", this.list.children[position]?.id ?? "");
    this.list.children[position]?.scrollIntoView({ block: "nearest" });
  }

  #pressed(event) {
    const { key, ctrlKey, metaKey } = event;
    const size = this.#found.length;
    if (key === " " && ctrlKey) this.suggest(true);
    else if (key === "Enter" && (ctrlKey || metaKey)) return this.close();
    else if (this.#pending && (this.eager ? key === "Enter" : key === "Tab" && !event.shiftKey && !this.list.hidden)) {
      this.#takeFirst();
    } else if (this.list.hidden) return key === "Enter" || key === "Escape" ? this.close() : undefined;
    else if (key === "Escape") this.close();
    else if (key === "ArrowDown" && size) this.#choose((this.#chosen + 1) % size);
    else if (key === "ArrowUp" && size) this.#choose((Math.max(this.#chosen, 0) + size - 1) % size);
    else if (size && ((key === "Enter" && this.#chosen >= 0) || (key === "Tab" && !event.shiftKey && !this.eager))) {
      this.#take(Math.max(this.#chosen, 0));
    } else return ["ArrowLeft", "ArrowRight", "Home", "End", "Enter"].includes(key) ? this.close() : undefined;
    event.preventDefault();
  }
}
