package io.anabranch.engine.peer;

import io.anabranch.engine.gossip.Accrual;

/**
 * How the way to a member looks from here.
 *
 * @param isLive whether some shard's writes come from it as they are made
 * @param roundTripMs -1 if it has not been measured
 * @param suspicion see {@link Accrual#level}
 * @param load the commands a second that it has gossiped
 * @param limit the bytes a second that this node may send it; 0 for no limit
 * @param sentBytes over the present link
 * @param through the member that bridges the link; or empty
 */
public record LinkState(
    boolean isLive,
    long roundTripMs,
    double suspicion,
    long load,
    long limit,
    long sentBytes,
    String through) {}
