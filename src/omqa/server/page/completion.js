// A list of names under a field, to choose from by keyboard or mouse.
import { element, fill } from "./dom.js";
import { ask } from "./server.js";

const PAUSE = 120; // milliseconds after a key
export const ANY_KIND = ["class", "property", "individual"];

export class Completion {
  #found = [];
  #chosen = 0;
  #turn = 0;

  /** `wanted(forced)` gives the text to look for, or null. With `eager`, Enter takes the first name unasked. */
  constructor(field, { wanted, take, kinds = ANY_KIND, place = () => {}, eager = true }) {
    Object.assign(this, { field, wanted, take, kinds, place, eager });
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
    this.list.hidden = true;
    this.field.removeAttribute("aria-activedescendant");
  }

  async suggest(forced) {
    const text = this.wanted(forced);
    const turn = ++this.#turn;
    if (text === null) return this.close();
    await new Promise((resolve) => setTimeout(resolve, forced ? 0 : PAUSE));
    if (turn !== this.#turn) return;
    const { names } = await ask("names", { text, kinds: this.kinds }).catch(() => ({ names: [] }));
    if (turn !== this.#turn) return;
    this.#found = names;
    const options = names.map((name, i) =>
      element(
        "div",
        { id: `${this.list.id}-${i}`, role: "option", onclick: () => this.#take(i) },
        element("span", { class: `dot ${name.kind}` }),
        element("span", {}, name.text),
        element("span", { class: "quiet" }, name.text.endsWith(name.local) ? name.kind : name.local),
      ),
    );
    const nothing = element("div", { class: "quiet" }, "No name or label has that");
    fill(this.list, names.length ? options : nothing).hidden = !names.length && !forced && !this.eager;
    this.place(this.list);
    this.#choose(this.eager || forced ? 0 : -1);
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
    else if (this.list.hidden) return;
    else if (key === "Escape") this.close();
    else if (key === "ArrowDown" && size) this.#choose((this.#chosen + 1) % size);
    else if (key === "ArrowUp" && size) this.#choose((Math.max(this.#chosen, 0) + size - 1) % size);
    else if (size && ((key === "Enter" && this.#chosen >= 0) || (key === "Tab" && !event.shiftKey && !this.eager))) {
      this.#take(Math.max(this.#chosen, 0));
    } else return ["ArrowLeft", "ArrowRight", "Home", "End", "Enter"].includes(key) ? this.close() : undefined;
    event.preventDefault();
  }
}
