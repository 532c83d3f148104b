// Building the page. Text only ever becomes a text node, so no key or value can be markup.

/** @typedef {Record<string, string | number>} Attributes */

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(id: string) => HTMLInputElement} */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {(value: number) => string} */
export const short = (value) => compact.format(value);

/** @type {(value: number) => string} */
export function bytes(value) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${(value / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "KB", "MB", "GB"][power]}`;
}

/** @type {(tag: string, attributes: Attributes, ...children: (Node | string)[]) => Element} */
export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Attributes, ...children: (Node | string)[]) => Element} */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(label: string, pressed: () => void) => Element} */
export function button(label, pressed) {
  const element = html("button", { type: "button" }, label);
  element.addEventListener("click", pressed);
  return element;
}

/**
 * Draws only if the data has changed, which leaves the focus and a click under way alone.
 * @type {(parent: Element, data: unknown, draw: () => Element[]) => void}
 */
export function redraw(parent, data, draw) {
  const fingerprint = JSON.stringify(data);
  if (drawnFrom.get(parent) !== fingerprint) {
    drawnFrom.set(parent, fingerprint);
    parent.replaceChildren(...draw());
  }
}

/**
 * Runs the work, and shows its failure in an element until it next succeeds.
 * @type {(id: string, work: () => Promise<unknown>) => Promise<void>}
 */
export async function reporting(id, work) {
  try {
    await work();
    byId(id).hidden = true;
  } catch (problem) {
    byId(id).textContent = messageOf(problem);
    byId(id).hidden = false;
  }
}

/** @type {(problem: unknown) => string} */
export const messageOf = (problem) => (problem instanceof Error ? problem.message : String(problem));

/** @type {(element: Element, attributes: Attributes, children: (Node | string)[]) => Element} */
function fill(element, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}
