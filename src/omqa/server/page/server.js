// Requests, and what the browser remembers.

const MORE_TIME = "Ask for less, or start omqa serve with a larger --timeout.";

export const settings = { view: "-names" }; // or -iris, or the language of the labels

export async function post(route, message, signal) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(route, { method: "POST", headers, body: JSON.stringify(message), signal }).catch(
    (error) => {
      throw signal?.aborted ? error : new Error("the server does not answer. Is omqa serve still running?");
    },
  );
  if (response.ok) return response;
  const isJson = response.headers.get("Content-Type")?.startsWith("application/json");
  const fault = isJson ? await response.json() : { error: await response.text() };
  const isLate = response.status === 503 && fault.error.includes("time limit");
  const cause = isLate ? `${fault.error.trim()}. ${MORE_TIME}` : fault.error;
  throw Object.assign(new Error(cause), fault, { status: response.status });
}

export async function ask(route, message = {}, signal = undefined) {
  return (await post(`page/${route}`, { view: settings.view, ...message }, signal)).json();
}

/** Of several requests only the latest counts. Giving one up makes the server end its work. */
export class Latest {
  #controller = new AbortController();

  cancel() {
    this.#controller.abort();
  }

  start() {
    this.cancel();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}

export function recalled(key, otherwise) {
  try {
    return JSON.parse(localStorage.getItem(`omqa ${key}`)) ?? otherwise;
  } catch {
    return otherwise;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(`omqa ${key}`, JSON.stringify(value));
  } catch {
    // The browser may forbid storage, and the page works without it.
  }
}
