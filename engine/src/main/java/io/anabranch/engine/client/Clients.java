package io.anabranch.engine.client;

import io.anabranch.engine.command.Node;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.replica.Replica;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** All client connections, and which of them this turn has touched or still has to run. */
public final class Clients {
  private static final int MAX_CLIENTS = 10_000;
  private static final long SWEEP_EVERY_MS = 1000;

  private final Node node;
  private final Replica data;
  private final long turnBytes;
  private final long memoryLimitBytes;
  private final Set<Client> all = new LinkedHashSet<>();
  private final List<Client> touched = new ArrayList<>();
  private final Set<Client> scheduled = new LinkedHashSet<>();
  private final Set<Client> blocked = new LinkedHashSet<>();

  private long memoryBytes;
  private long sweptAtMs;

  public Clients(Node node) {
    this.memoryLimitBytes = node.settings().limits().clientBytes();
    this.node = node;
    this.data = node.keyspace().replica();
    this.turnBytes = node.settings().limits().turnBytes();
  }

  public Receiver accept(Wire wire) {
    Client client = new Client(this, node, wire, node.sessions().nextId());
    if (node.sessions().all().size() >= MAX_CLIENTS) {
      client.session().reply().error("ERR max number of clients reached");
      client.session().close();
      schedule(client);
    } else {
      node.sessions().add(client.session());
      all.add(client);
    }
    return client;
  }

  /** Whether some client has requests that only wait for a turn. */
  public boolean hasScheduled() {
    return !scheduled.isEmpty();
  }

  public void runScheduled() {
    if (hasScheduled()) {
      List<Client> due = List.copyOf(scheduled);
      for (int i = 0; i < due.size() && !isTurnFull(); i++) {
        scheduled.remove(due.get(i));
        due.get(i).run();
      }
    }
  }

  /** After a rollback: runs the turn's requests again, now that writes are refused. */
  public void runAgain() {
    touched.forEach(Client::rewind);
    touched.forEach(Client::run);
  }

  /** After a commit: sends the turn's replies, and ends the blocking commands that can end. */
  public void release() {
    touched.forEach(Client::release);
    touched.clear();
    enforceMemoryLimit();
    if (!blocked.isEmpty()) {
      long nowMs = node.host().clock().monotonicMs();
      blocked.removeIf(
          client -> {
            boolean free = client.tryUnblock(nowMs);
            if (free) {
              schedule(client);
            }
            return free;
          });
    }
  }

  public void tick() {
    long nowMs = node.host().clock().monotonicMs();
    if (nowMs - sweptAtMs >= SWEEP_EVERY_MS) {
      sweptAtMs = nowMs;
      all.forEach(client -> client.sweep(false));
    }
  }

  void count(long bytes) {
    memoryBytes += bytes;
  }

  /** Past the limit, spare buffers go first, and then the connections that take the most. */
  void enforceMemoryLimit() {
    if (memoryBytes > memoryLimitBytes) {
      all.forEach(client -> client.sweep(true));
      List<Client> largestFirst =
          all.stream().sorted(Comparator.comparingLong(Client::countedBytes).reversed()).toList();
      for (int i = 0; i < largestFirst.size() && memoryBytes > memoryLimitBytes; i++) {
        largestFirst.get(i).evict();
      }
    }
  }

  boolean isTurnFull() {
    return data.uncommittedBytes() >= turnBytes;
  }

  void touched(Client client) {
    touched.add(client);
  }

  void schedule(Client client) {
    scheduled.add(client);
  }

  void blocked(Client client) {
    blocked.add(client);
  }

  void remove(Client client) {
    node.sessions().remove(client.session());
    all.remove(client);
  }
}
