package io.anabranch.engine.gossip;

/** One number that a member has said of itself. Its versions rise over all of its keys together. */
public record Delta(long member, long key, long value, long version) {}
