// One key: its values, and writes that replace just those that are shown.

import * as api from "./api.js";
import { button, byId, field, html, redraw, reporting } from "./dom.js";

const SHOWN_CHARACTERS = 2000;

/** @type {{name: api.Name, content: api.Content | null} | null} */
let shown = null;

/** @type {(name: api.Name) => Promise<void>} */
export function open(name) {
  shown = { name, content: null };
  field("value").value = "";
  return reporting("edit-problem", () => load(true));
}

/**
 * While a value is being typed the key stays as it was read, so the write cannot replace one that
 * has come since.
 */
export async function refreshEditor() {
  await load(false).catch(() => draw());
}

/** @type {(evenWhileTyping: boolean) => Promise<void>} */
async function load(evenWhileTyping) {
  const current = shown;
  if (current !== null) {
    const content = await api.read(current.name).catch((problem) => {
      draw();
      throw problem;
    });
    if (evenWhileTyping || field("value").value === "") {
      current.content = content;
    }
  }
  draw();
}

function draw() {
  const content = shown?.content ?? null;
  const isCollection = content?.items !== undefined;
  byId("shown-key").textContent = shown === null ? "Write a key" : shown.name.key;
  byId("shown-note").textContent = shown === null ? "" : describe(content);
  byId("key").hidden = field("key").disabled = shown !== null;
  byId("value").hidden = byId("save").hidden = isCollection;
  byId("save").textContent = (content?.siblings?.length ?? 0) > 1 ? "Replace them all" : "Write";
  byId("delete").hidden = content === null;
  byId("close").hidden = shown === null;
  redraw(byId("values"), shown, () => (shown === null || content === null ? [] : rows(shown.name, content)));
}

/** @type {(content: api.Content | null) => string} */
function describe(content) {
  if (content === null) {
    return "No value has been read for this key.";
  }
  const base64 = content.encoding ? " It is no text, so it is shown in Base64." : "";
  if (content.items !== undefined) {
    const part = content.items.length < (content.size ?? 0) ? `, of which these are ${content.items.length}` : "";
    return `A ${content.type} of size ${content.size}${part}.${base64}`;
  }
  const count = content.siblings?.length ?? 0;
  return (count > 1 ? `${count} concurrent values. GET gives the first. Keep one, or write another.` : "A string.") + base64;
}

/** @type {(name: api.Name, content: api.Content) => Element[]} */
function rows(name, { items, siblings = [], encoding, context }) {
  if (items !== undefined) {
    return items.map((item) => html("li", {}, ...[item].flat().map(text)));
  }
  /** @type {(value: string) => Element} */
  const keep = (value) => button("Keep this", () => change(() => api.write(name, { value, encoding, context })));
  return siblings.map((value) => html("li", {}, text(value), siblings.length > 1 ? keep(value) : ""));
}

/** @type {(value: string) => Element} */
function text(value) {
  const rest = value.length - SHOWN_CHARACTERS;
  return html("span", { class: "data" }, rest > 0 ? `${value.slice(0, SHOWN_CHARACTERS)}… and ${rest} more` : value);
}

/** @type {(work: () => Promise<unknown>) => Promise<void>} */
function change(work) {
  return reporting("edit-problem", async () => {
    await work();
    field("value").value = "";
    await load(true);
  });
}

byId("write").addEventListener("submit", (event) => {
  event.preventDefault();
  const [key, value] = [field("key").value, field("value").value];
  const name = shown?.name ?? { key, escaped: encodeURIComponent(key) };
  const context = shown === null ? undefined : (shown.content?.context ?? "");
  change(async () => {
    await api.write(name, { value, context });
    shown = { name, content: null };
  });
});

byId("delete").addEventListener("click", () => {
  const current = shown;
  if (current !== null && confirm("Delete this key at every member?")) {
    change(() => api.remove(current.name, current.content?.context));
  }
});

byId("close").addEventListener("click", () => {
  shown = null;
  field("key").value = field("value").value = "";
  byId("edit-problem").hidden = true;
  draw();
});
