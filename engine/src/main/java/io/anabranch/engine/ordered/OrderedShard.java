package io.anabranch.engine.ordered;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.keyspace.Chance;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.SerialShard;
import io.anabranch.engine.serial.Work;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Job;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One ordered shard at this node. A write is accepted as a field of the book, and replicated like
 * any other. One member commits it: in one record it runs it on the committed keys, removes the
 * field and extends the chain. So all others get a commit's effects, and no script can make
 * replicas differ.
 */
public final class OrderedShard implements SerialShard {
  public static final int MAX_TENTATIVE_WRITES = 100_000;

  private static final int COMMITS_PER_STEP = 1000;

  /** Leaves room for the writes of one millisecond. */
  private static final int STAMP_SHIFT = 16;

  private static final Bytes MOVED =
      Bytes.of(
          "-UNCERTAIN The write's shard has moved away before it was committed. It will be, but its reply is lost\r\n");

  /** What came of a client's write. */
  public record Accepted(Performer.Result result, Ticket ticket) {}

  private final Holding holding;
  private final Replica replica;
  private final Book book;
  private final Performer performer;
  private final Upkeep upkeep;
  private final MemoryLimit memory;
  private final Limits limits;
  private final RandomGenerator random;
  private final Backlog backlog;
  private final View view;
  private final Observer observer;
  private final Sequencer sequencer;
  private final Set<Ticket> tickets = new LinkedHashSet<>();
  private long steppedAtChanges = -1;
  private long wishedAtMoves = -1;

  /** {@code observer} hears of the keys that read differently without a commit. */
  public OrderedShard(
      Holding holding,
      Performer performer,
      Upkeep upkeep,
      MemoryLimit memory,
      Observer observer,
      Limits limits) {
    this.holding = holding;
    this.replica = holding.replica();
    this.book = holding.book();
    this.performer = performer;
    this.upkeep = upkeep;
    this.memory = memory;
    this.limits = limits;
    this.observer = observer;
    this.random = new SplittableRandom(holding.host().random().nextLong());
    this.backlog = new Backlog(book);
    this.view = new View(holding, backlog, performer, observer);
    this.sequencer = new Sequencer(holding);
  }

  /**
   * The keys as clients see them. It throws {@link Postponed} during a merge, and may run scripts.
   */
  public Keyspace view() {
    replica.requireSwept();
    backlog.refresh();
    view.update();
    return view.keyspace();
  }

  /** The same, as it was when last looked at. */
  public Keyspace lastView() {
    return view.keyspace();
  }

  /** Whether tentative writes stand between clients and a committed key. */
  public boolean hasTentative(Bytes key) {
    return view.hasTentative(key);
  }

  @Override
  public int tentativeWrites() {
    return backlog.inOrder().size();
  }

  /** The memory of the keys that tentative writes have made or changed. */
  public long tentativeBytes() {
    return backlog.inOrder().isEmpty() ? 0 : view.keyspace().replica().store().liveBytes();
  }

  /** The heap that the tentative writes and the view need, beside the shard's store. */
  public long heapBytes() {
    return backlog.heapBytes() + view.keyspace().replica().store().neededBytes();
  }

  public long reruns() {
    return view.runs();
  }

  public boolean hasUnsharedCommits() {
    return holding.isSteady() && sequencer.hasUnsharedCommits();
  }

  /**
   * Runs a client's write, as a record of its own unless it is void. Call {@link #release} when the
   * ticket is of no more use.
   */
  public Accepted accept(Work work, long nowMs) {
    view();
    Chance chance = Chance.first(random);
    Performer.Occasion occasion = new Performer.Occasion(nowMs, chance, true);
    if (backlog.inOrder().isEmpty() && !sequencer.primary().isEmpty() && sequencer.mayCommit()) {
      Performer.Result result = performer.perform(work, holding.shard().keyspace(), occasion);
      if (result.wrote()) {
        extendChain(replica.nextDot());
      }
      return new Accepted(result, new Ticket(null, result.reply()));
    }
    boolean isFull =
        backlog.inOrder().size() >= MAX_TENTATIVE_WRITES
            || backlog.bytes() >= limits.heldBytes()
            // A delete is never refused for memory, but it too takes some until it is committed.
            || (!backlog.inOrder().isEmpty() && holding.folder().heap().isOverdrawn());
    Performer.Result result =
        isFull
            ? Performer.Result.of(
                "-TRYAGAIN This shard has as many tentative writes as it may; it takes more once some are committed")
            : view.tryOut(work, occasion);
    if (result.isVoid()) {
      return new Accepted(result, new Ticket(null, result.reply()));
    }
    long stamp =
        Math.max(
            nowMs << STAMP_SHIFT,
            backlog.inOrder().isEmpty() ? 0 : backlog.inOrder().last().stamp() + 1);
    Dot id = replica.nextDot();
    book.write(
        TentativeWrite.field(Book.TENTATIVE, id),
        TentativeWrite.encode(stamp, nowMs, chance, result.reply(), work),
        nowMs);
    replica.endRecord();
    backlog.refresh();
    view.adopt();
    Ticket ticket = new Ticket(id, result.reply());
    tickets.add(ticket);
    return new Accepted(result, ticket);
  }

  /** Runs work that may not write, and keeps nothing of it. */
  public Performer.Result read(Work work, long nowMs) {
    view();
    return view.tryOut(work, new Performer.Occasion(nowMs, null, true));
  }

  public void release(Ticket ticket) {
    tickets.remove(ticket);
  }

  @Override
  public boolean step() {
    if (!holding.isSteady()) {
      return false;
    }
    backlog.refresh();
    if (steppedAtChanges == backlog.changes()) {
      return false;
    }
    steppedAtChanges = backlog.changes();
    boolean answered = tickets.removeIf(this::settle);
    if (observer.isListening()) {
      view.update();
    }
    if (mayWrite()) {
      removeReplies(id -> id.origin() == replica.origin());
    }
    if (!backlog.inOrder().isEmpty() && !sequencer.primary().isEmpty() && sequencer.mayCommit()) {
      commitWhile(write -> true);
    }
    return answered || observer.isListening() || replica.hasUncommitted();
  }

  @Override
  public void tick() {
    if (!holding.isSteady()) {
      return;
    }
    backlog.refresh();
    steppedAtChanges = -1;
    if (backlog.inOrder().isEmpty()) {
      view.update();
    }
    view.tidy();
    sequencer.tick();
    if (replica.hasUncommitted() || !sequencer.mayCommit()) {
      return;
    }
    holding.shard().keyspace().setTime(holding.cluster().clock().wallMs());
    if (upkeep.isDue() || !backlog.replies().isEmpty()) {
      tidy(holding.cluster().horizon(holding.id()));
    }
    if (!backlog.inOrder().isEmpty() && sequencer.primary().isEmpty()) {
      commitStable();
    }
  }

  @Override
  public void rolledBack() {
    backlog.replaced();
  }

  @Override
  public void dropped() {
    tickets.forEach(ticket -> ticket.settle(MOVED));
  }

  @Override
  public boolean hasRoomAtHolders() {
    String primary = sequencer.primary();
    for (Member run : holding.cluster().atlas().holders(holding.id())) {
      if ((primary.isEmpty() || run.name().equals(primary)) && !holding.hasRoom(run)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public List<String> seated() {
    return sequencer.seated();
  }

  @Override
  public @Nullable Halt halt() {
    return sequencer.halt();
  }

  @Override
  public Job resume() {
    return sequencer.resume();
  }

  /**
   * Whoever has acknowledged a write stamps its own later, so nothing can still come before one
   * that all have.
   */
  private void commitStable() {
    VersionVector stable = holding.cluster().horizon(holding.id()).stable();
    if (wishedAtMoves != replica.moves()) {
      wishedAtMoves = replica.moves();
      holding.cluster().questions().requestCopies(holding.id(), replica.clock().copy());
    }
    commitWhile(write -> stable.covers(write.id()));
  }

  private void commitWhile(Predicate<TentativeWrite> isDue) {
    int left = sequencer.primary().isEmpty() ? 4 * COMMITS_PER_STEP : COMMITS_PER_STEP;
    for (TentativeWrite write : backlog.inOrder()) {
      if (left-- == 0 || !isDue.test(write) || replica.uncommittedBytes() > limits.turnBytes()) {
        break;
      }
      Bytes reply = write.runAgain(performer, holding.shard().keyspace()).reply();
      book.write(TentativeWrite.field(Book.TENTATIVE, write.id()), null, write.timeMs());
      if (TentativeWrite.digest(reply) != write.replyDigest()) {
        book.write(TentativeWrite.field(Book.FINAL_REPLY, write.id()), reply, write.timeMs());
      }
      extendChain(write.id());
    }
  }

  private void extendChain(Dot write) {
    Chain.of(book).then(write).writeTo(book, holding.shard().keyspace().nowMs());
    holding.endSyncedRecord();
  }

  /**
   * A key is reclaimed only if no write from before its deadline is tentative and, unless memory is
   * short, none can come.
   */
  private void tidy(Horizon horizon) {
    long timeMs =
        Math.max(horizon.timeMs(), memory.urgentBeforeMs(holding.shard().keyspace().nowMs()));
    for (TentativeWrite write : backlog.inOrder()) {
      if (!upkeep.hasExpired(timeMs)) {
        break;
      }
      timeMs = Math.min(timeMs, write.timeMs());
    }
    upkeep.step(new Horizon(true, timeMs, horizon.stable(), horizon.isLive(), horizon.isStray()));
    removeReplies(
        id ->
            id.origin() != replica.origin()
                && horizon.stable().covers(id)
                && !horizon.mayHaveMore(id.origin()));
  }

  private void removeReplies(Predicate<Dot> isSpent) {
    for (Dot id : backlog.replies()) {
      if (isSpent.test(id)) {
        book.write(TentativeWrite.field(Book.FINAL_REPLY, id), null, holding.wallMs());
        replica.endRecord();
      }
    }
  }

  private boolean settle(Ticket ticket) {
    Dot id = Objects.requireNonNull(ticket.write);
    if (backlog.has(id)) {
      return false;
    }
    List<Value> differing = book.read(TentativeWrite.field(Book.FINAL_REPLY, id));
    ticket.settle(differing.isEmpty() ? ticket.reply() : differing.get(0).bytes().copy());
    return true;
  }

  private boolean mayWrite() {
    return holding.shard().hold() == Hold.HELD
        && holding.folder().health().refusal() == null
        && !holding.cluster().self().isRetiring();
  }
}
