// The key browser, and the list of keys with siblings. Both scan a bounded stretch each second.

import * as api from "./api.js";
import { button, byId, field, html, messageOf, redraw } from "./dom.js";
import { open } from "./editor.js";

const PAGE_KEYS = 100;
const SCANNED_AT_ONCE = "5000";

/** A scan that starts again when it ends, or when it has found a page of keys. */
class Scan {
  /** @type {api.Name[]} */
  #found = [];
  #start = "0";
  #cursor = "0";
  #hasShown = false;
  #generation = 0;
  /** Where the page that is shown ends; "0" if it is the last. */
  end = "0";

  /** @param {string} id @param {string} ifNone @param {() => Record<string, string>} parameters */
  constructor(id, ifNone, parameters) {
    this.id = id;
    this.ifNone = ifNone;
    this.parameters = parameters;
  }

  /** @param {string} cursor */
  restart(cursor) {
    this.#start = this.#cursor = cursor;
    this.#found = [];
    this.#hasShown = false;
    this.#generation++;
  }

  async step() {
    const generation = ++this.#generation;
    try {
      const page = await api.scan({ ...this.parameters(), cursor: this.#cursor });
      if (generation === this.#generation) {
        this.#take(page);
      }
    } catch (problem) {
      // A cursor does not outlast a restart of the node.
      this.restart("0");
      byId(`${this.id}-note`).textContent = messageOf(problem);
    }
  }

  /** @param {api.Page} page */
  #take({ cursor, keys }) {
    const found = [...this.#found, ...keys].sort((one, other) => one.key.localeCompare(other.key));
    const isOver = cursor === "0" || found.length >= PAGE_KEYS;
    if (isOver || !this.#hasShown) {
      redraw(byId(this.id), found, () => found.map((name) => html("li", {}, button(labelOf(name), () => open(name)))));
      const last = found.length === 0 ? this.ifNone : "";
      byId(`${this.id}-note`).textContent = !isOver ? "Still looking…" : cursor === "0" ? last : "There may be more.";
      this.end = isOver ? cursor : "0";
    }
    this.#hasShown ||= isOver;
    this.#found = isOver ? [] : found;
    this.#cursor = isOver ? this.#start : cursor;
  }
}

let match = "*";
const keys = new Scan("keys", "No keys.", () => ({ match, count: match === "*" ? String(PAGE_KEYS) : SCANNED_AT_ONCE }));
const conflicted = new Scan("conflicted", "None. Writes to one key at two nodes that are apart show up here.", () => ({
  siblings: "true",
  count: SCANNED_AT_ONCE,
}));

export async function refreshLists() {
  await Promise.all([keys.step(), conflicted.step()]);
  byId("more").hidden = keys.end === "0";
}

/**
 * A key that is no text, or not all visible, is shown as its bytes.
 * @type {(name: api.Name) => string}
 */
function labelOf({ key, escaped }) {
  return key === "" ? "(the empty key)" : /[\uFFFD\p{Cc}\p{Cf}]|^\s+$/u.test(key) ? escaped : key;
}

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  match = field("pattern").value || "*";
  keys.restart("0");
  refreshLists();
});

byId("more").addEventListener("click", () => {
  keys.restart(keys.end);
  refreshLists();
});
