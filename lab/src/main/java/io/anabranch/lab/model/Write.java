package io.anabranch.lab.model;

import io.anabranch.clocks.Dot;
import java.util.BitSet;
import java.util.List;

/**
 * One command that changed something in one shard.
 *
 * @param first the first dot that the engine gave it, as far as that is known
 * @param last the dot by which a clock is matched to this write
 * @param past the ids of all writes that its node held
 * @param fetchedPast the ids of all writes that the fetched keys showed which it looked at
 * @param replaced the ids of the facts that it replaces
 */
public record Write(
    int id,
    String description,
    Dot first,
    Dot last,
    BitSet past,
    BitSet fetchedPast,
    List<Fact> facts,
    BitSet replaced) {}
