// A plot of the last two minutes, as this page has seen them.

import { byId, html, short, svg } from "./dom.js";

const SPAN_MS = 120_000;
const BOX = { left: 32, right: 236, top: 8, bottom: 84 };
const COLORS = 5;

export class Plot {
  /** @type {{atMs: number, values: Map<string, number>}[]} */
  #samples = [];
  #chart = svg("svg", { viewBox: "0 0 240 100", role: "img" });
  #legend = html("div", { class: "legend" });

  /** @param {string} id */
  constructor(id) {
    this.#chart.setAttribute("aria-label", byId(id).textContent ?? "");
    byId(id).append(this.#chart, this.#legend);
  }

  /** @param {number} atMs @param {[string, number][]} values */
  add(atMs, values) {
    const latest = { atMs, values: new Map(values) };
    this.#samples = [...this.#samples.filter((sample) => atMs - sample.atMs <= SPAN_MS), latest];
    const top = roundUp(Math.max(1, ...this.#samples.flatMap((sample) => [...sample.values.values()])));
    const spanMs = Math.max(SPAN_MS / 4, atMs - this.#samples[0].atMs);
    /** @type {(name: string) => string} */
    const points = (name) =>
      this.#samples
        .filter((sample) => sample.values.has(name))
        .map((sample) => [
          BOX.right - ((BOX.right - BOX.left) * (atMs - sample.atMs)) / spanMs,
          BOX.bottom - ((BOX.bottom - BOX.top) * (sample.values.get(name) ?? 0)) / top,
        ])
        .join(" ");
    this.#chart.replaceChildren(
      ...gridLine(BOX.top, top),
      ...gridLine(BOX.bottom, 0),
      svg("text", { x: BOX.left, y: BOX.bottom + 12 }, `${Math.round(spanMs / 1000)} s ago`),
      svg("text", { x: BOX.right, y: BOX.bottom + 12, "text-anchor": "end" }, "now"),
      ...values.map(([name], index) => svg("polyline", { points: points(name), class: `series-${index % COLORS}` })),
    );
    this.#legend.replaceChildren(
      ...values.map(([name, value], index) => html("span", { class: `series-${index % COLORS}` }, `${name} ${short(value)}`)),
    );
  }
}

/** @type {(y: number, value: number) => Element[]} */
function gridLine(y, value) {
  return [
    svg("line", { x1: BOX.left, x2: BOX.right, y1: y, y2: y }),
    svg("text", { x: BOX.left - 4, y: y + 3, "text-anchor": "end" }, short(value)),
  ];
}

/** @type {(value: number) => number} */
function roundUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 5].find((step) => step * unit >= value) ?? 10);
}
