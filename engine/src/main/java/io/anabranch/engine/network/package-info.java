/**
 * How links are to be used, as settings and as plain rules: overlays, partners, bandwidth and flow
 * control. It knows no link and no shard; {@code peer} applies it.
 */
package io.anabranch.engine.network;
