package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.scope.Ship;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.transfer.Shipment;
import io.anabranch.engine.transfer.Spool;
import io.anabranch.engine.transfer.Way;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Answers peers that ask to be brought level. A bundle whose transfer broke off is kept, one for
 * each member and shard, so that it can go on from the byte that it had reached.
 */
final class Shipping {
  private static final class Order {
    final String recipient;
    final int shard;
    @Nullable Shipment making;
    @Nullable Spool spool;
    @Nullable Link link;
    long ask;
    long sent;
    boolean sentLast;

    Order(String recipient, int shard) {
      this.recipient = recipient;
      this.shard = shard;
    }

    boolean hasUnsent() {
      return spool != null && !sentLast && (sent < spool.size() || spool.isComplete());
    }
  }

  /** The most that one turn sends to one peer, so that clients do not wait. */
  private static final int CHUNKS_PER_TURN = 128;

  private final DataFolder folder;
  private final Host host;
  private final Limits limits;
  private final Traffic traffic;
  private final List<Order> orders = new ArrayList<>();

  Shipping(DataFolder folder, Host host, Limits limits, Traffic traffic) throws IOException {
    this.folder = folder;
    this.host = host;
    this.limits = limits;
    this.traffic = traffic;
    for (Spool kept : Spool.reopen(folder, host.disk())) {
      Order order =
          new Order(kept.manifest().recipient(), kept.manifest().sections().get(0).shard());
      order.spool = kept;
      orders.add(order);
    }
  }

  void onAsk(Link link, Message.Ask ask, boolean mayReplay) {
    String name = link.peerName();
    Order order = null;
    for (Order each : List.copyOf(orders)) {
      if (each.shard != ask.shard()
          || !each.recipient.equals(name)
          || (each.link != null && !link.equals(each.link))) {
        continue;
      }
      if (each.spool != null
          && each.spool.manifest().id() == ask.bundle()
          && ask.offset() <= each.spool.size()) {
        order = each;
        order.sent = ask.offset();
        traffic.catchUpsResumed++;
      } else {
        drop(each);
      }
    }
    if (order == null) {
      order = new Order(name, ask.shard());

      order.making =
          new Shipment(folder, host, limits, name, () -> Bytes.EMPTY)
              .add(
                  folder.shard(ask.shard()),
                  ask.form() == Ship.Form.STATES ? new VersionVector() : ask.held(),
                  mayReplay && ask.form() == Ship.Form.OPS);
      orders.add(order);
    }
    order.link = link;
    order.ask = ask.number();
    order.sentLast = false;
  }

  void onEnough(Link link, Message.Enough enough) {
    for (Order order : List.copyOf(orders)) {
      if (link.equals(order.link) && order.shard == enough.shard() && order.ask == enough.ask()) {
        order.link = null;
        if (enough.forGood()) {
          drop(order);
        }
      }
    }
  }

  boolean serves(Link link) {
    return orders.stream().anyMatch(order -> link.equals(order.link));
  }

  /** The bundles that wait for their share of a limited link. */
  int backlogs(Link link) {
    return (int)
        orders.stream().filter(order -> link.equals(order.link) && order.hasUnsent()).count();
  }

  void forget(Link link, int shard) {
    for (Order order : orders) {
      order.link = link.equals(order.link) && order.shard == shard ? null : order.link;
    }
  }

  /** Deletes the bundles that no peer is receiving, and that are no longer wanted. */
  void dropIdle(BiPredicate<String, Section> isWanted) {
    for (Order order : orders.isEmpty() ? List.<Order>of() : List.copyOf(orders)) {
      if (order.link == null
          && (order.spool == null
              || !isWanted.test(order.recipient, order.spool.manifest().sections().get(0)))) {
        drop(order);
      }
    }
  }

  /** Call it only when all is committed; returns whether another step should follow soon. */
  boolean step() {
    int busy = 0;
    for (Order order : orders.isEmpty() ? List.<Order>of() : List.copyOf(orders)) {
      if (order.making != null && busy < DataFolder.SLICES_PER_STEP && make(order, order.making)) {
        busy++;
      }
    }
    return busy > 0;
  }

  /** This node has dropped the shard, and keeps nothing of it. */
  void dropAll(int shard) {
    List.copyOf(orders).stream()
        .filter(order -> order.shard == shard)
        .forEach(order -> decline(order, ""));
  }

  /** Sends what the links have room for; returns whether it stopped with more to send. */
  boolean send() {
    boolean more = false;
    for (Order order : orders.isEmpty() ? List.<Order>of() : List.copyOf(orders)) {
      try {
        more |= order.link != null && order.spool != null && send(order, order.link, order.spool);
      } catch (IOException problem) {
        decline(order, String.valueOf(problem.getMessage()));
      }
    }
    return more;
  }

  void close() {
    for (Order order : List.copyOf(orders)) {
      if (order.making == null && order.spool != null) {
        order.spool.close();
      } else {
        drop(order);
      }
    }
    orders.clear();
  }

  private boolean make(Order order, Shipment shipment) {
    Way before = shipment.way();
    boolean more = shipment.step();
    order.spool = shipment.spool();
    Way way = shipment.way();
    if (before == null && way != null) {
      traffic.catchUps.merge(way, 1L, Long::sum);
    }
    if (!shipment.job().isOver()) {
      return more;
    }
    order.making = null;
    try {
      if (order.spool != null) {
        order.spool.keep(host.disk());
      } else {
        decline(order, Objects.requireNonNullElse(shipment.job().failure(), ""));
      }
    } catch (IOException problem) {
      decline(order, String.valueOf(problem.getMessage()));
    }
    return false;
  }

  private boolean send(Order order, Link link, Spool spool) throws IOException {
    long roomBytes = link.allowance.isLimited() ? link.shareBytes : Long.MAX_VALUE;
    for (int left = CHUNKS_PER_TURN; left > 0; left--) {
      if (link.isWindowFull()) {
        link.flush();
      }
      if (!order.hasUnsent() || link.isWindowFull() || roomBytes <= 0) {
        return false;
      }
      Bytes bytes = spool.read(order.sent, (int) Math.min(roomBytes, limits.chunkBytes()));
      roomBytes -= bytes.length();
      order.sentLast = spool.isComplete() && order.sent + bytes.length() == spool.size();
      link.sendCharged(
          new Message.Chunk(
              order.shard, order.ask, spool.manifest().id(), order.sent, order.sentLast, bytes));
      order.sent += bytes.length();
      traffic.bundleBytesOut += bytes.length();
      traffic.countCatchUp(
          spool.manifest().sections().get(0).partial() ? Way.COALESCE : Way.MERGE, bytes.length());
    }
    return true;
  }

  private void decline(Order order, String problem) {
    if (!problem.isEmpty()) {
      host.events().warn("No bundle could be made for " + order.recipient + ": " + problem);
    }
    if (order.link != null) {
      order.link.send(new Message.Decline(order.shard, order.ask, problem));
    }
    drop(order);
  }

  private void drop(Order order) {
    orders.remove(order);
    if (order.making != null) {
      order.making.cancel();
    } else if (order.spool != null) {
      order.spool.delete();
    }
  }
}
