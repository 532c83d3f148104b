package io.anabranch.engine.ordered;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.TentativeKeyspace;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The committed keys with all tentative writes run on top. They are undone and run again only when
 * someone looks, and only if the order has turned out otherwise than it was taken to be.
 */
final class View {
  /** Up to so many writes that have been committed may stay in the view, however few are left. */
  private static final int MIN_STALE_WRITES = 1000;

  private final Holding holding;
  private final Backlog backlog;
  private final Performer performer;
  private final Observer observer;
  private final TentativeKeyspace keyspace;

  /** The writes that have run, and the chain that they follow. */
  private final Deque<TentativeWrite> run = new ArrayDeque<>();

  private @Nullable Chain base;
  private int committedSinceReset;
  private long seenChanges = -1;
  private long seenRereadings;
  private long runs;

  /** {@code observer} hears of the keys that read differently. */
  View(Holding holding, Backlog backlog, Performer performer, Observer observer) {
    this.holding = holding;
    this.backlog = backlog;
    this.performer = performer;
    this.observer = observer;
    this.keyspace =
        new TentativeKeyspace(
            holding.replica(),
            holding.host().random().nextLong(),
            holding.host().random().nextLong());
    keyspace.replica().setObserver(observer);
  }

  /** As of the last {@link #update}. */
  TentativeKeyspace keyspace() {
    return keyspace;
  }

  /** How often a tentative write has run, beyond its first time at its own node. */
  long runs() {
    return runs;
  }

  boolean hasTentative(Bytes key) {
    return !run.isEmpty() && keyspace.isShadowed(key);
  }

  /** The backlog must be fresh. */
  void update() {
    if (seenChanges == backlog.changes()) {
      return;
    }
    seenChanges = backlog.changes();
    // The command that looks may fail, and the view stays up to date all the same.
    keyspace.replica().setObserver(observer.permanent());
    try {
      followBacklog();
    } finally {
      keyspace.replica().setObserver(observer);
    }
  }

  private void followBacklog() {
    boolean wasEmpty = run.isEmpty();
    boolean isTrusted = seenRereadings == backlog.rereadings();
    seenRereadings = backlog.rereadings();
    Chain chain = Chain.of(holding.book());
    if (!followsOn(chain) || !isTrusted) {
      List<Bytes> undone = reset(chain, isTrusted);
      if (!wasEmpty && observer.isListening()) {
        undone.forEach(this::tellUndone);
      }
    } else if (committedSinceReset > (run.isEmpty() ? 0 : Math.max(MIN_STALE_WRITES, run.size()))) {
      shed(chain);
    }
    List.copyOf(run.isEmpty() ? backlog.inOrder() : backlog.inOrder().tailSet(run.getLast(), false))
        .forEach(this::runAgain);
  }

  /**
   * Runs a write for the first time, after all others. Unless it is void, {@link #adopt} must
   * follow.
   */
  Performer.Result tryOut(Work work, Performer.Occasion occasion) {
    return finish(performer.perform(work, keyspace, occasion));
  }

  /** The backlog has just gained the write that was tried out. */
  void adopt() {
    run.add(Objects.requireNonNull(backlog.takeEarliestNew()));
    seenChanges = backlog.changes();
  }

  /** Gives memory back. Call it only when all is committed. */
  void tidy() {
    if (seenChanges == backlog.changes()
        && run.isEmpty()
        && keyspace.hasIdleCopy(holding.monotonicMs())) {
      keyspace.reset(true, holding.monotonicMs());
    }
    keyspace.replica().store().reclaim();
  }

  /** Whether all that was committed, and all that is new, came in the order that the view has. */
  private boolean followsOn(Chain chain) {
    TentativeWrite earliestNew = backlog.takeEarliestNew();
    if (earliestNew != null
        && !run.isEmpty()
        && TentativeWrite.ORDER.compare(earliestNew, run.getLast()) < 0) {
      return false;
    }
    while (base != null && !run.isEmpty() && !backlog.has(run.getFirst().id())) {
      base = base.then(run.removeFirst().id());
      committedSinceReset++;
    }
    return chain.equals(base);
  }

  /** Drops the copies that only committed writes needed. No key reads differently afterwards. */
  private void shed(Chain chain) {
    List<TentativeWrite> left = List.copyOf(run);
    reset(chain, true);
    Observer listening = keyspace.replica().setObserver(Observer.NONE);
    left.forEach(this::runAgain);
    keyspace.replica().setObserver(listening);
  }

  private List<Bytes> reset(Chain chain, boolean isTrusted) {
    run.clear();
    base = chain;
    committedSinceReset = 0;
    return keyspace.reset(isTrusted, holding.monotonicMs());
  }

  private void runAgain(TentativeWrite write) {
    finish(write.runAgain(performer, keyspace));
    run.add(write);
    runs++;
  }

  private Performer.Result finish(Performer.Result result) {
    keyspace.replica().endRecord();
    keyspace.replica().commit();
    return result;
  }

  private void tellUndone(Bytes key) {
    if (key.isEmpty()) {
      observer.permanent().changedUnknown();
    } else {
      observer.permanent().changed(key, null);
    }
  }
}
