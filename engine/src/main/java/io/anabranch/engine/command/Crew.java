package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Workers;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.relay.Outbox;
import io.anabranch.engine.relay.Trail;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * Runs a turn's plain commands on several threads. Each shard belongs to one worker, which takes
 * its commands in the order that they came; the workers share nothing, and no other part of the
 * engine runs meanwhile. So the outcome is that of running them one by one.
 */
final class Crew {
  /** Fewer are done sooner than a thread wakes. */
  private static final int MIN_SHARED_TASKS = 64;

  private static final int MAX_TASKS = 4096;
  private static final long MAX_TASK_BYTES = 1 << 20;

  /** A longer command may need more than a worker's share of memory. */
  private static final int MAX_TASK_WORDS = 1024;

  /** A connection whose replies and changes each take less is never refused. */
  private static final long SMALL_RESULT_BYTES = 4096;

  private static final Bytes NO_ROOM =
      Bytes.of(
          "-TRYAGAIN The commands that were sent with this one took too much memory at once; it was not run\r\n");

  private static final class Task {
    final Runner origin;
    final Command command;
    final Bytes[] words;
    final Keyspace keyspace;
    final int protocol;
    final Outbox.Gap gap;
    Bytes reply = Bytes.EMPTY;
    long wroteUpTo;
    long micros;

    Task(Runner origin, Command command) {
      this.origin = origin;
      this.command = command;
      this.words = origin.words.clone();
      this.keyspace = origin.keyspace;
      this.protocol = origin.reply.protocol();
      this.gap = origin.session.outbox.leaveGap();
    }
  }

  private final class Worker implements Runnable {
    final List<Task> tasks = new ArrayList<>();
    final ByteWriter output = new ByteWriter(node.settings().limits().bufferBytes());
    final RandomGenerator random = new SplittableRandom(node.host().random().nextLong());
    final MemoryBudget budget =
        new MemoryBudget(
            node.settings().limits().commandBytes() / node.host().workers().count(),
            () -> 0,
            () -> 0);

    @Override
    public void run() {
      Clock clock = node.host().clock();
      long startedAtMicros = clock.monotonicMicros();
      Runner call = null;
      // What a command costs is known only once it has run, and by then all the rest were taken.
      long roomBytes = node.settings().limits().bufferBytes() / workers.size();
      Set<Session> costly = new HashSet<>();
      for (Task task : tasks) {
        if (roomBytes < 0 && costly.contains(task.origin.session)) {
          task.reply = NO_ROOM;
          continue;
        }
        long bytesBefore = task.keyspace.replica().uncommittedBytes();
        if (call == null || !call.session.equals(task.origin.session)) {
          call = new Runner(node, task.origin.session, new Reply(output), random);
          call.budget = budget;
        }
        output.clear();
        call.reply.setProtocol(task.protocol);
        task.wroteUpTo = call.runAlone(task.command, task.words, task.keyspace);
        task.reply = output.view().copy();
        long bytes = output.size() + task.keyspace.replica().uncommittedBytes() - bytesBefore;
        roomBytes -= bytes;
        if (bytes > SMALL_RESULT_BYTES) {
          costly.add(task.origin.session);
        }
        long endedAtMicros = clock.monotonicMicros();
        task.micros = endedAtMicros - startedAtMicros;
        startedAtMicros = endedAtMicros;
      }
    }
  }

  private final Node node;
  private final List<Worker> workers = new ArrayList<>();
  private final List<Runnable> shares;
  private int taskCount;
  private long taskBytes;

  Crew(Node node) {
    this.node = node;
    IntStream.range(0, node.host().workers().count()).forEach(index -> workers.add(new Worker()));
    this.shares = List.copyOf(workers);
  }

  /** Takes a command that is bound to a shard here, if a worker can run it by itself. */
  boolean take(Runner call, Command command) {
    if (workers.size() == 1
        || !command.keys().areJustFirst()
        || !command.traits().isEmpty()
        || call.count() > MAX_TASK_WORDS
        || command.name().startsWith("ab.")
        || call.isMuted()
        || call.replica.mode().isSerial()
        || call.session.cachingHinted
        || node.cache() != null
        || node.memory().maxBytes() > 0
        || node.folder().heap().isNearlyFull()
        || node.changes().isListening()
        || call.keyspace.recency() != null
        || call.keyspace.replica().isSweeping()
        || call.keyspace.replica().overlays().size() > 0
        || mayNeedView(call)) {
      return false;
    }
    node.admission().check(command, call.keyspace.replica());
    node.folder().shelf().active().add(node.folder().shard(call.shardId()));
    workers.get(call.shardId() % workers.size()).tasks.add(new Task(call, command));
    taskCount++;
    for (Bytes word : call.words) {
      taskBytes += word.length();
    }
    if (taskCount >= MAX_TASKS || taskBytes >= MAX_TASK_BYTES) {
      finish();
    }
    return true;
  }

  /**
   * Without room for a view that hides a key's expired part, a command waits, which a worker
   * cannot. The part may expire before the worker runs.
   */
  private static boolean mayNeedView(Runner call) {
    Store store = call.keyspace.replica().store();
    return store.firstPartlyExpired(Lifetime.NEVER) != null
        && store.find(call.storedName(call.arg(1))).firstPartDeadlineMs() != Lifetime.NEVER;
  }

  /** Runs what has been taken. It must precede anything else that a client could see. */
  void finish() {
    if (taskCount == 0) {
      return;
    }
    (taskCount < MIN_SHARED_TASKS ? Workers.ONE : node.host().workers()).runAll(shares);
    node.commandsRun += taskCount;
    taskCount = 0;
    taskBytes = 0;
    for (Worker worker : workers) {
      for (Task task : worker.tasks) {
        Trail trail = task.origin.session.trail;
        task.gap.fill(task.reply);
        trail.see(task.keyspace.replica());
        if (task.wroteUpTo > 0) {
          trail.write(task.keyspace.replica(), task.wroteUpTo);
        }
        task.origin.noteDuration(task.words, task.micros);
      }
      worker.tasks.clear();
    }
  }
}
