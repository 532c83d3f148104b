package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.format.Feature;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one key's lifetime in step with a command's writes: which birth new content names, and when
 * a life begins and ends. That differs by format, and where deletes win.
 */
final class KeyBirths {
  private final Keyspace keyspace;
  private final KeyWriter writer;
  private final boolean deleteWins;
  private final boolean byBirth;

  /** The birth that lasted longest when the write began; null if the key had no content. */
  private @Nullable Dot longest;

  private boolean carriedDeadline;

  KeyBirths(Keyspace keyspace, KeyWriter writer) {
    this.keyspace = keyspace;
    this.writer = writer;
    this.deleteWins = keyspace.replica().deleteWins();
    this.byBirth = keyspace.expiresByBirth();
  }

  /**
   * Removes what has expired or is of another type; returns whether any of the key is left.
   *
   * @param exists whether clients see the key
   */
  boolean prepareFor(CellKind kind, boolean exists) {
    if (exists) {
      lifetime().deleteExpiredParts(keyspace.nowMs());
      longest = byBirth ? writer.entry().longestBirth() : null;
      int others = writer.entry().types() & ~kind.bit();
      if (others != 0) {
        writer.clear(others);
      }
    } else if (writer.entry().types() != 0) {
      clearExpired();
    }
    if (writer.entry().types() != 0) {
      return true;
    }
    longest = null;
    if (deleteWins) {
      dropDeadlines();
    }
    return false;
  }

  /**
   * Removes a key that has content, all of which has expired. Where deletes win, ending its births
   * would take concurrent writes too, which only the key's own deadline may do.
   */
  void clearExpired() {
    boolean keepsBirths =
        deleteWins
            && keyspace.replica().format().allows(Feature.BIRTH_OUTLIVES_MEMBERS)
            && writer.entry().ownDeadlineMs() >= keyspace.nowMs();
    writer.clear(keepsBirths ? CellKind.ALL & ~CellKind.LIFETIME.bit() : CellKind.ALL);
  }

  boolean expiresWithBirth() {
    return byBirth;
  }

  /** The birth that new content is to name, if any. It is written first if need be. */
  @Nullable Dot toName() {
    if (deleteWins) {
      return byBirth ? lasting().lastingLike(longest) : lasting().current();
    }
    if (byBirth && longest == null) {
      longest = lifetime().begin();
    }
    return longest;
  }

  void afterAdding(boolean existed) {
    if (deleteWins) {
      return;
    }
    if (!existed && !byBirth) {
      lifetime().begin();
    } else if (existed && !carriedDeadline) {
      carriedDeadline = true;
      lifetime().carryDeadline(longest);
    }
  }

  void afterRemoving() {
    if (!deleteWins) {
      lifetime().endIfEmpty();
    }
  }

  void expireAt(long deadlineMs) {
    if (byBirth) {
      lifetime().expirePartsAt(deadlineMs, keyspace.nowMs());
    } else {
      lifetime().expireAt(deadlineMs);
    }
  }

  /** Where deletes win, a key that starts afresh keeps its births, without their deadlines. */
  void dropDeadlines() {
    if (byBirth) {
      lasting().deleteExpired(keyspace.nowMs());
    }
    lasting().dropDeadlines();
  }

  LifetimeWriter lifetime() {
    return new LifetimeWriter(writer);
  }

  private LastingBirths lasting() {
    return new LastingBirths(writer);
  }
}
