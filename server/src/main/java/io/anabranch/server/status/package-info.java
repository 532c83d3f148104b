/**
 * How a node is doing, as any client can learn from its commands; for status, the dashboard and
 * metrics.
 */
package io.anabranch.server.status;
