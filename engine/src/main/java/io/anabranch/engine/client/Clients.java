package io.anabranch.engine.client;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.command.Node;
import io.anabranch.engine.command.Session;
import io.anabranch.engine.command.Tunneling;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.peer.Tunnels;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** All client connections, and which of them this turn has touched or still has to run. */
public final class Clients {
  private static final long AUTHENTICATE_WITHIN_MS = 10_000;
  private static final long SWEEP_EVERY_MS = 1000;

  private final Node node;

  private final long turnBytes;
  private final ClientMemory memory;
  private final Set<Client> all = new LinkedHashSet<>();
  private final List<Client> touched = new ArrayList<>();
  private final Set<Client> scheduled = new LinkedHashSet<>();
  private final BlockedClients<Client> blocked = new BlockedClients<>(this::tryUnblock);

  /** Those with so many waiting requests that they may not be read from. */
  private final Set<Client> backlogged = new LinkedHashSet<>();

  private final Set<Client> relaying = new LinkedHashSet<>();
  private boolean holdsLargeReply;
  private boolean isDelivering;
  private long sweptAtMs;

  public Clients(Node node) {
    this.memory = new ClientMemory(node.settings().limits());
    this.node = node;

    this.turnBytes = node.settings().limits().turnBytes();
  }

  public Receiver accept(Wire wire) {
    Client client = new Client(this, node, wire);
    if (isFull() && !dropAnonymous()) {
      client.session().reply().error("ERR max number of clients reached");
      client.session().close();
      schedule(client);
    } else {
      add(client);
    }
    return client;
  }

  /** A connection of the host's own, which needs no password and always finds room. */
  public Receiver acceptTrusted(Wire wire) {
    Client client = new Client(this, node, wire);
    client.session().trust();
    add(client);
    return client;
  }

  /**
   * A connection that another node forwards through. That node has counted it, so it always finds
   * room.
   */
  public Receiver acceptTunnel(Tunnels.Far far, Bytes greeting) {
    TunnelWire wire = new TunnelWire(far);
    Client client = new Client(this, node, wire);
    wire.serve(client.session());
    Tunneling.greet(client.session(), far.caller(), greeting);
    add(client);
    return client;
  }

  /** Whether some client has requests that only wait for a turn. */
  public boolean hasScheduled() {
    return !scheduled.isEmpty();
  }

  public void runScheduled() {
    node.readClock();
    node.changes().serveWaiters();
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
    node.turn().rollBack();
    touched.forEach(Client::rewind);
    List.copyOf(touched).forEach(Client::run);
    node.finishCommands();
  }

  /** After a commit: sends the turn's replies, and ends the blocking commands that can end. */
  public void release() {
    isDelivering = true;
    node.changes().deliver();
    isDelivering = false;
    holdsLargeReply = false;
    // One that is released may be woken again, by an errand that fails at once.
    for (int i = 0; i < touched.size(); i++) {
      touched.get(i).release();
    }
    touched.clear();
    enforceMemoryLimit();
    if (!blocked.isIdle()) {
      blocked.afterCommit(node.host().clock().monotonicMs());
    }
  }

  /** Call it only when the data shards are committed. */
  public void tick() {
    node.changes().tick();
    relaying.forEach(client -> client.session().relay().tick());
    relaying.removeIf(client -> !client.session().relay().isActive());
    long nowMs = node.host().clock().monotonicMs();
    blocked.tick(nowMs);
    backlogged.removeIf(client -> !client.reviewReading());
    if (nowMs - sweptAtMs >= SWEEP_EVERY_MS) {
      sweptAtMs = nowMs;
      for (Client client : all) {
        client.sweep(false);
        if (client.session().anonymousMs(nowMs) > AUTHENTICATE_WITHIN_MS) {
          client.session().kill();
        }
      }
    }
  }

  ClientMemory.Account openAccount() {
    return memory.open();
  }

  /** Whether the turn is committed and its messages are being delivered, so that output may go. */
  boolean isDelivering() {
    return isDelivering;
  }

  /** No more requests run in this turn, so that the heap holds one large reply at a time. */
  void endTurnSoon() {
    holdsLargeReply = true;
  }

  /** Past the limit, spare buffers go first, and then the connections that take the most. */
  void enforceMemoryLimit() {
    if (memory.isExceeded()) {
      if (isDelivering) {
        touched.forEach(Client::flush);
      }
      all.forEach(client -> client.sweep(true));
      List<Client> largestFirst =
          all.stream()
              .sorted(Comparator.comparing(Client::account, ClientMemory.CLOSING_ORDER))
              .toList();
      for (int i = 0; i < largestFirst.size() && memory.isExceeded(); i++) {
        largestFirst.get(i).evict();
      }
    }
  }

  boolean isTurnFull() {
    return holdsLargeReply || node.folder().shelf().active().uncommittedBytes() >= turnBytes;
  }

  void touched(Client client) {
    touched.add(client);
  }

  void relaying(Client client) {
    relaying.add(client);
  }

  void schedule(Client client) {
    scheduled.add(client);
  }

  void blocked(Client client, boolean onlyTimesOut) {
    blocked.add(client, onlyTimesOut, node.host().clock().monotonicMs());
  }

  void backlogged(Client client) {
    backlogged.add(client);
  }

  void remove(Client client) {
    node.sessions().remove(client.session());
    all.remove(client);
  }

  private boolean isFull() {
    int most = node.settings().access().maxClients();
    Collection<Session> sessions = node.sessions().all();
    return sessions.size() >= most
        && sessions.stream().filter(each -> !each.isTunnel()).count() >= most;
  }

  private void add(Client client) {
    node.sessions().add(client.session());
    all.add(client);
  }

  /**
   * Closes the oldest connection that has not authenticated, so that such cannot keep users out.
   */
  private boolean dropAnonymous() {
    for (Client client : all) {
      Session session = client.session();
      if (!session.isAuthenticated() && !session.isKilled()) {
        session.kill();
        return true;
      }
    }
    return false;
  }

  private boolean tryUnblock(Client client, long nowMs) {
    boolean free = client.tryUnblock(nowMs);
    if (free) {
      schedule(client);
    }
    return free;
  }
}
