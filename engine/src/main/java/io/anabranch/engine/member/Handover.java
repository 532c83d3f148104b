package io.anabranch.engine.member;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Decides when a shard that this node no longer owns may go. It stops writing and says so in the
 * system shard; a receipt counts only from an owner that had heard that, and was not yielding
 * itself. So of two nodes that each take the other for the owner, at most one lets go.
 */
final class Handover {
  /** Writes wait meanwhile, so an attempt that takes longer is called off. */
  private static final long YIELD_WITHIN_MS = 2000;

  private static final long RETRY_AFTER_MS = 3000;

  private final Shard shard;
  private final Members members;
  private long sinceMs;
  private long notBeforeMs = Long.MIN_VALUE;
  private long lastWriteBefore;
  private @Nullable Dot notice;

  Handover(Shard shard, Members members) {
    this.shard = shard;
    this.members = members;
  }

  /** Serves on, until further notice. */
  void cancel() {
    if (shard.hold() == Hold.YIELDING) {
      shard.setHold(Hold.HELD);
      members.reporter().hurry();
    }
    notice = null;
  }

  /** Returns whether the shard may be dropped now. */
  boolean step(List<String> owners, long nowMs) {
    if (shard.hold() == Hold.LOADING) {
      // It has given no receipts, but may have writes from a bundle.
      return shard.replica().clock().size() == 0 || each(owners, this::hasAll);
    }
    if (!each(owners, report -> true) || nowMs < notBeforeMs) {
      cancel();
      return false;
    }
    if (shard.hold() == Hold.HELD) {
      shard.setHold(Hold.YIELDING);
      sinceMs = nowMs;
      Dot last = members.roster().lastWrite();
      lastWriteBefore = last == null ? 0 : last.counter();
      members.reporter().hurry();
      return false;
    }
    Dot written = findNotice();
    if (written != null
        && each(
            owners,
            report -> hasAll(report) && report.shard(Shard.SYSTEM).durable().covers(written))) {
      return true;
    }
    if (nowMs - sinceMs > YIELD_WITHIN_MS) {
      notBeforeMs = nowMs + RETRY_AFTER_MS;
      cancel();
    }
    return false;
  }

  /**
   * Whether a dropped scope's shard is of no more use. Its clock is all that keeps deleted keys
   * away, so it stays until every holder has got as far.
   */
  boolean isSpent(Atlas atlas, VersionVector system, long wallMs) {
    return shard.replica().keyCount(wallMs) == 0
        && !new Book(shard.replica()).hasTentative()
        && atlas.holders(shard.id()).stream()
            .filter(holder -> holder.incarnation() != members.incarnation())
            .map(holder -> members.acknowledgements().freshFrom(holder.incarnation()))
            .allMatch(
                report ->
                    report != null
                        && hasAll(report)
                        && report.shard(Shard.SYSTEM).applied().covers(system)
                        && shard.replica().clock().covers(report.shard(shard.id()).applied()));
  }

  private @Nullable Dot findNotice() {
    Dot last = members.roster().lastWrite();
    if (notice == null
        && last != null
        && last.counter() > lastWriteBefore
        && members.roster().atlas().holdOf(last.origin(), shard.id()) == Hold.YIELDING) {
      notice = last;
      members.reporter().await(Shard.SYSTEM, last.counter());
    }
    return notice;
  }

  private boolean hasAll(Report report) {
    return report.shard(shard.id()).durable().covers(shard.replica().clock());
  }

  /** Whether each owner is in touch, holds the shard and means to keep it, and passes the test. */
  private boolean each(List<String> owners, Predicate<Report> test) {
    return owners.stream()
        .allMatch(
            name ->
                members.roster().named(name).stream()
                    .map(run -> members.acknowledgements().freshFrom(run.incarnation()))
                    .anyMatch(
                        report -> report != null && report.keeps(shard.id()) && test.test(report)));
  }
}
