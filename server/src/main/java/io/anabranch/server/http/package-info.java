/**
 * The HTTP API, metrics and the dashboard. It has no way into the node but a client's connection,
 * so the same users and rights apply. Nothing here is loaded before the first request.
 */
package io.anabranch.server.http;
