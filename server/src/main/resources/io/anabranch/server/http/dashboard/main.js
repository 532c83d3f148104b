// Asks the node once a second, and passes the answer to each part of the page.

import * as api from "./api.js";
import { byId, bytes, html, redraw, reporting } from "./dom.js";
import { refreshEditor } from "./editor.js";
import { refreshLists } from "./lists.js";
import { showMembers } from "./members.js";
import { Plot } from "./plot.js";

const POLL_MS = 1000;

const [lagWrites, lagSeconds, commands, traffic] = ["lag-writes", "lag-seconds", "commands", "traffic"].map((id) => new Plot(id));

/** @type {{atMs: number, status: api.Status} | null} */
let previous = null;
let lacksLogin = false;

/** @type {(status: api.Status) => void} */
function showFacts(status) {
  document.title = `${status.name} · Anabranch`;
  byId("name").textContent = status.name;
  const facts = Object.entries({
    State: status.membership,
    Cluster: status.cluster || "none yet",
    Keys: status.keys.toLocaleString("en"),
    Memory: bytes(status.memory_bytes),
    Log: bytes(status.log_bytes),
    Conflicts: status.conflicts.toLocaleString("en"),
  });
  redraw(byId("facts"), facts, () => facts.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

/** @type {(status: api.Status) => void} */
function showPlots(status) {
  const atMs = performance.now();
  const before = previous;
  previous = { atMs, status };
  lagWrites.add(atMs, status.peers.map((peer) => [peer.name, peer.lag_writes]));
  lagSeconds.add(atMs, status.peers.map((peer) => [peer.name, peer.lag_ms / 1000]));
  if (before !== null) {
    /** @type {(counter: "commands" | "peer_bytes_in" | "peer_bytes_out") => number} */
    const rate = (counter) => Math.round((1000 * Math.max(0, status[counter] - before.status[counter])) / (atMs - before.atMs));
    commands.add(atMs, [[status.name, rate("commands")]]);
    traffic.add(atMs, [["in", rate("peer_bytes_in")], ["out", rate("peer_bytes_out")]]);
  }
}

async function refreshStatus() {
  try {
    const status = await api.status();
    [showFacts, showMembers, showPlots].forEach((show) => show(status));
  } catch (problem) {
    // Asking on would bring the browser's password prompt back every second.
    lacksLogin = problem instanceof api.Refusal && problem.status === 401;
    throw lacksLogin ? new Error("This node needs a password. Reload the page to give it.") : problem;
  }
}

async function poll() {
  if (!document.hidden) {
    await reporting("offline", refreshStatus);
    if (lacksLogin) {
      return;
    }
    await Promise.all([refreshLists(), refreshEditor()]);
  }
  setTimeout(poll, POLL_MS);
}

poll();
