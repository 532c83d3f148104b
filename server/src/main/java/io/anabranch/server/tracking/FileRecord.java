package io.anabranch.server.tracking;

import io.anabranch.clocks.Causality;
import io.anabranch.clocks.ForkingClock.Pair;
import java.io.IOException;
import java.util.UUID;

/**
 * What is known of one copy.
 *
 * @param origin random, and the same for all copies of a file
 * @param digest of the content that the clock stands for
 */
record FileRecord(UUID origin, FileClock<?> clock, String digest, Trail trail) {
  /** Only copies of one lineage can be compared. */
  record Lineage(UUID origin, ClockKind kind) {}

  static FileRecord first(ClockKind kind, String digest) {
    return new FileRecord(UUID.randomUUID(), kind.seed(), digest, Trail.startingAt(digest));
  }

  Lineage lineage() {
    return new Lineage(origin, clock.kind());
  }

  FileRecord editedTo(String newDigest) {
    return new FileRecord(origin, clock.event(), newDigest, trail.then(newDigest));
  }

  /** An edit of this copy that stands for the other's content too, once they sync or join. */
  FileRecord mergedWith(FileRecord other, String newDigest) {
    return new FileRecord(
        origin, clock.event(), newDigest, trail.join(other.trail).then(newDigest));
  }

  Relation relationTo(FileRecord other) {
    if (digest.equals(other.digest)) {
      return Relation.SAME;
    }
    return switch (clock.compare(other.clock)) {
      case AFTER -> trail.mayDescendFrom(other.trail) ? Relation.NEWER : Relation.DUPLICATED;
      case BEFORE -> other.trail.mayDescendFrom(trail) ? Relation.OLDER : Relation.DUPLICATED;
      case EQUAL -> Relation.DUPLICATED;
      case CONCURRENT -> Relation.CONFLICT;
    };
  }

  Pair<FileRecord> fork() throws IOException {
    return under(clock.fork(), trail);
  }

  /** The records of this copy and the other, once both have this content. */
  Pair<FileRecord> sync(FileRecord other) throws IOException {
    boolean level = clock.compare(other.clock) == Causality.EQUAL && !clock.overlaps(other.clock);
    return under(
        level ? new Pair<>(clock, other.clock) : clock.sync(other.clock), trail.join(other.trail));
  }

  /** The record of the one copy that is left of both, with this content. */
  FileRecord join(FileRecord other) {
    return new FileRecord(origin, clock.join(other.clock), digest, trail.join(other.trail));
  }

  private Pair<FileRecord> under(Pair<FileClock<?>> clocks, Trail shared) {
    return new Pair<>(
        new FileRecord(origin, clocks.left(), digest, shared),
        new FileRecord(origin, clocks.right(), digest, shared));
  }
}
