package io.anabranch.engine.format;

/**
 * Something that a node may write or send only if its cluster's {@link Format} allows it. Readers
 * never ask: stored data means the same in every format, so an upgrade changes no key.
 */
public enum Feature {
  /** A member gossips the size of its data, and how much its heap has room for. */
  GOSSIPED_MEMORY(Format.V2),

  /** Content names the birth of its key, and expires at that birth's deadline. */
  EXPIRY_BY_BIRTH(Format.V2),

  /** Where deletes win, a key whose last member expires keeps its birth, as if that was removed. */
  BIRTH_OUTLIVES_MEMBERS(Format.V2),

  /** A scope's row has the time of its change, so that the later of two concurrent ones holds. */
  TIMED_SCOPE_CHANGES(Format.V2),

  /** One effect removes a range of a list or a sorted set. */
  RANGE_REMOVAL(Format.V2),

  /** A published message names the writes that it must not overtake. */
  MESSAGE_CAUSES(Format.V2),

  /** A holder sends invalidations and published messages back among a tunnel's replies. */
  TUNNEL_PUSHES(Format.V2);

  private final Format since;

  Feature(Format since) {
    this.since = since;
  }

  Format since() {
    return since;
  }
}
