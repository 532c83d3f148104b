// The node's HTTP API. The browser asks for the password, and sends it.

/**
 * @typedef {{name: string, address: string, state: string, lag_writes: number, lag_ms: number, links: string[],
 *   live: boolean, round_trip_ms: number, suspicion: number, load: number, bandwidth: number, through: string}} Peer
 * @typedef {{name: string, cluster: string, membership: string, keys: number, memory_bytes: number,
 *   log_bytes: number, clients: number, conflicts: number, commands: number, peer_bytes_in: number,
 *   peer_bytes_out: number, peers: Peer[], network: string[], advice: string[]}} Status
 * @typedef {{key: string, escaped: string}} Name
 * @typedef {{cursor: string, keys: Name[]}} Page
 * @typedef {{type: string, encoding?: string, siblings?: string[], context?: string, size?: number,
 *   items?: (string | string[])[]}} Content
 * @typedef {{value: string, encoding?: string, context?: string}} Write
 */

const PATIENCE_MS = 60_000;

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @type {() => Promise<Status>} */
export const status = () => call("GET", "v1/status");

/** @type {(parameters: Record<string, string>) => Promise<Page>} */
export const scan = (parameters) => call("GET", `v1/keys?${new URLSearchParams(parameters)}`);

/** @type {(name: Name) => Promise<Content | null>} */
export const read = (name) =>
  call("GET", pathOf(name)).catch((problem) => (problem.status === 404 ? null : Promise.reject(problem)));

/** @type {(name: Name, body: Write) => Promise<unknown>} */
export const write = (name, body) => call("PUT", pathOf(name), body);

/** @type {(name: Name, context: string | undefined) => Promise<unknown>} */
export const remove = (name, context) => call("DELETE", pathOf(name), { context });

/** @type {(peer: Peer, paused: boolean) => Promise<unknown>} */
export const setPaused = (peer, paused) => call("PUT", `v1/links/${encodeURIComponent(peer.name)}`, { paused });

/** @type {(name: Name) => string} */
const pathOf = (name) => `v1/keys/?key=${name.escaped}`;

/** @type {(method: string, path: string, body?: object) => Promise<any>} */
async function call(method, path, body) {
  // A relative URL would carry along a password from the address bar, which fetch refuses.
  const response = await fetch(new URL(path, location.origin + location.pathname), {
    method,
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => Promise.reject(new Error("The node does not answer; still trying.")));
  const answer = await response.json();
  if (!response.ok) {
    throw new Refusal(response.status, answer.error);
  }
  return answer;
}
