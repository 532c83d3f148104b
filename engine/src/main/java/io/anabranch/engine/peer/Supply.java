package io.anabranch.engine.peer;

import java.util.function.Predicate;

/**
 * Which links may bring one shard's batches just now.
 *
 * @param isLive for those of the overlay, which stream all the time
 * @param isPulled for those that stream until this node has what they had
 * @param fillsGaps whether any other is asked for an origin that those do not bring
 */
record Supply(Predicate<Link> isLive, Predicate<Link> isPulled, boolean fillsGaps) {
  boolean isOpen(Link link) {
    return isLive.test(link) || isPulled.test(link);
  }
}
