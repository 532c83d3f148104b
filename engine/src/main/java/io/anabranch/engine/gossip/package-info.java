/**
 * Spreads a few numbers about each member to all, and says who has fallen silent. It uses only
 * {@code bytes}, so that the lab can run a thousand of it.
 */
package io.anabranch.engine.gossip;
