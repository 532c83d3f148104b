package io.anabranch.lab.model;

import io.anabranch.clocks.Dot;
import java.util.BitSet;
import java.util.List;

/**
 * One command that changed something.
 *
 * @param first the first dot that the engine gave it, which is how a clock is matched to writes
 * @param past the ids of all writes that its node held
 * @param replaced the ids of the facts that it replaces
 */
public record Write(
    int id,
    String description,
    Dot first,
    Dot last,
    BitSet past,
    List<Fact> facts,
    BitSet replaced) {}
