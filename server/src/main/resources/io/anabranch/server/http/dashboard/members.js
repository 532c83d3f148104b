// The picture and the table of members.

import * as api from "./api.js";
import { button, byId, bytes, html, redraw, reporting, svg } from "./dom.js";

const RING = { x: 150, y: 122, width: 112, height: 78 };

/** @type {(status: api.Status) => void} */
export function showMembers(status) {
  const shape = status.peers.map(({ name, state, links }) => ({ name, state, links }));
  redraw(byId("picture"), [status.name, shape], () => picture(status));
  redraw(byId("peers"), shape, () => status.peers.map(row));
  status.peers.forEach((peer, index) => {
    byId("peers").children[index].children[2].replaceChildren(...listed(lagOf(peer)));
    byId("peers").children[index].children[3].replaceChildren(...listed(wayTo(peer)));
  });
  redraw(byId("network"), status.network, () => status.network.map((line) => html("li", {}, line)));
  const advice = status.peers.length > 0 ? status.advice : [...status.advice, "This node knows of no other member."];
  redraw(byId("advice"), advice, () => advice.map((line) => html("li", {}, line)));
}

/**
 * Lines break between the phrases, and never between a number and its unit.
 * @type {(phrases: string[]) => (Element | string)[]}
 */
function listed(phrases) {
  return phrases.flatMap((phrase, index) => [index > 0 ? ", " : "", html("span", { class: "phrase" }, phrase)]);
}

/** @type {(peer: api.Peer) => string[]} */
function lagOf({ lag_writes: writes, lag_ms: ms }) {
  return writes === 0 ? ["nothing"] : [`${writes.toLocaleString("en")} write${writes === 1 ? "" : "s"}`, `${Math.round(ms / 1000)} s`];
}

/** @type {(peer: api.Peer) => string[]} */
function wayTo(peer) {
  return [
    peer.state === "linked" && (peer.live ? "live" : "not live"),
    peer.through !== "" && `via ${peer.through}`,
    peer.round_trip_ms >= 0 && `${peer.round_trip_ms} ms`,
    peer.bandwidth > 0 && `up to ${bytes(peer.bandwidth)}/s`,
    peer.load > 0 && `load ${peer.load.toLocaleString("en")}/s`,
    peer.suspicion > 0 && `suspicion ${peer.suspicion}`,
  ].filter((phrase) => phrase !== false);
}

/** @type {(peer: api.Peer) => Element} */
function row(peer) {
  const isPaused = peer.state === "paused";
  const toggle = button(isPaused ? "Restore link" : "Cut link", () =>
    reporting("link-problem", () => api.setPaused(peer, !isPaused)),
  );
  return html(
    "tr",
    {},
    html("td", { title: peer.address }, peer.name),
    html("td", { class: peer.state }, peer.state),
    html("td", {}),
    html("td", {}),
    html("td", {}, isPaused || peer.state === "linked" ? toggle : ""),
  );
}

/**
 * This node's links have their states. Of the links between others it knows only which answer,
 * and not whether they are paused.
 * @type {(status: api.Status) => Element[]}
 */
function picture(status) {
  const self = { name: status.name, state: "self", links: /** @type {string[]} */ ([]) };
  const nodes = [self, ...status.peers].map((member, index, all) => {
    const angle = (2 * Math.PI * index) / all.length;
    return { ...member, x: RING.x + RING.width * Math.sin(angle), y: RING.y - RING.height * Math.cos(angle) };
  });
  const lines = nodes.flatMap((one, index) =>
    nodes
      .slice(index + 1)
      .filter((other) =>
        index === 0 ? other.state !== "distant" : one.links.includes(other.name) || other.links.includes(one.name),
      )
      .map((other) =>
        svg("line", { x1: one.x, y1: one.y, x2: other.x, y2: other.y, class: index === 0 ? other.state : "distant" }),
      ),
  );
  const radius = Math.min(15, 120 / nodes.length);
  const marks = nodes.flatMap(({ name, state, x, y }) => [
    svg("circle", { cx: x, cy: y, r: radius, class: state }, svg("title", {}, `${name}: ${state}`)),
    svg("text", { x, y: y < RING.y ? y - radius - 8 : y + radius + 21 }, name),
  ]);
  return [...lines, ...marks];
}
