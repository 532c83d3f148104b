package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How far some writes of a shard have got, by this node's copy and the members' reports. */
public final class Spread {
  /** A report that is still fresh was made after a write that is this old. */
  private static final long REPORTED_WITHIN_MS = 5000;

  private static final long ASK_EVERY_MS = 250;

  private final Members members;
  private final DataFolder folder;
  private final Clock clock;
  private final Questions questions;
  private final IntConsumer hasten;
  private final Map<Integer, Long> askedAtMs = new HashMap<>();

  /** {@code hasten} has this node pull a shard without waiting for its next interval. */
  Spread(Members members, DataFolder folder, Clock clock, Questions questions, IntConsumer hasten) {
    this.members = members;
    this.folder = folder;
    this.clock = clock;
    this.questions = questions;
    this.hasten = hasten;
  }

  /**
   * Whether every holder has them on disk. A member that is leaving no longer counts as a holder
   * and still answers from its copy, so the linked peers are asked too.
   */
  boolean isEverywhere(int shard, VersionVector dots, List<Link> links) {
    Shard own = folder.shelf().find(shard);
    return isDropped(shard)
        || ((own == null || own.replica().clock().covers(dots))
            && members.acknowledgements().isHeldByAll(shard, dots)
            && links.stream()
                .map(link -> link.report)
                .allMatch(
                    report ->
                        report != null && (!report.holds(shard) || has(report, shard, dots))));
  }

  /** Whether all holders are in touch, and none has these writes, which are at least this old. */
  public boolean isLost(int shard, VersionVector dots, long ageMs) {
    if (ageMs < REPORTED_WITHIN_MS) {
      return false;
    }
    Shard own = folder.shelf().find(shard);
    return (own == null || !own.replica().clock().covers(dots))
        && reportsOfHolders(shard).allMatch(report -> report != null && !has(report, shard, dots));
  }

  /** Whether a read at this node would see them, also one that is forwarded. */
  boolean isReadableHere(int shard, VersionVector dots) {
    Shard own = folder.shelf().find(shard);
    if (isDropped(shard)) {
      return true;
    }
    // A copy that is loading may take the reads over at any moment.
    if (own != null && !own.isExcluded() && !own.replica().clock().covers(dots)) {
      hasten.accept(shard);
      return false;
    }
    return folder.shelf().serving(shard) != null
        || has(questions.routes().reportOfHolder(shard), shard, dots);
  }

  /** Whether a read at this peer would see them, whichever holder in touch it asked. */
  boolean isReadableAt(Link link, int shard, VersionVector dots) {
    Report theirs = link.report;
    if (isDropped(shard)) {
      return true;
    }
    if (theirs == null || (theirs.holds(shard) && !has(theirs, shard, dots))) {
      return false;
    }
    Shard own = folder.shelf().serving(shard);
    List<Report> others =
        theirs.keeps(shard)
            ? List.of(theirs)
            : reportsOfHolders(shard)
                .filter(each -> each != null && each.isComplete(shard))
                .toList();
    return (own == null
            ? !others.isEmpty()
            : theirs.keeps(shard) || own.replica().clock().covers(dots))
        && others.stream().allMatch(report -> has(report, shard, dots));
  }

  /** Whether this peer has reported them itself. */
  static boolean has(@Nullable Report report, int shard, VersionVector dots) {
    if (report == null || !report.holds(shard)) {
      return false;
    }
    // A holder has all its own writes, however old its report is.
    VersionVector ahead = dots.aheadOf(report.shard(shard).applied());
    return ahead.size() == 0
        || (ahead.size() == 1 && ahead.originAt(0) == report.shard(shard).origin());
  }

  /** Asks the holders to fetch them now, in case the shard is shipped only at intervals. */
  void hurry(int shard, VersionVector dots) {
    long nowMs = clock.monotonicMs();
    Long lastMs = askedAtMs.get(shard);
    if (lastMs == null || nowMs - lastMs >= ASK_EVERY_MS) {
      askedAtMs.put(shard, nowMs);
      questions.requestCopies(shard, dots);
    }
  }

  /** Null stands for a holder that is out of touch. */
  private Stream<@Nullable Report> reportsOfHolders(int shard) {
    return members.roster().atlas().holders(shard).stream()
        .filter(holder -> holder.incarnation() != members.incarnation())
        .map(holder -> members.acknowledgements().freshFrom(holder.incarnation()));
  }

  private boolean isDropped(int shard) {
    Scopes scopes = members.roster().atlas().scopes();
    Scope scope = scopes.ofShard(shard);
    return scope != null && scopes.stateOf(scope) == Scopes.State.DROPPED;
  }
}
