package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.storage.DataFolder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Published messages: over direct links only, at most once, and never stored. None reaches a
 * subscriber before a read at the subscriber's node would see its publisher's earlier writes.
 *
 * <p>A message names those writes, and waits for them where it arrives. In format 1 it cannot, so
 * it waits at its sender until the peer has reported them.
 */
public final class Broadcasts {
  /** This node's subscribers. */
  public interface Listener {
    boolean hasSubscribers(Bytes channel);

    /** {@code followsWrites} says whether its publisher has lately written anything. */
    void deliver(Bytes channel, Bytes message, boolean followsWrites);
  }

  /** A peer that is this far behind misses messages, rather than have them queue up. */
  private static final long MAX_UNSENT_BYTES = 32 << 20;

  private static final long MAX_HELD_BYTES = 32 << 20;
  private static final long BYTES_PER_CAUSE = 160;

  /** Writes that take longer than this may be waiting for an interval. */
  private static final long HURRY_AFTER_MS = 200;

  /** A commit looks at only so many waiting publishers, so that they do not slow other clients. */
  private static final int QUEUES_PER_COMMIT = 16;

  private static final long LOOK_AT_ALL_EVERY_MS = 50;

  private static final long HERE = 0;

  private final DataFolder folder;
  private final Clock clock;
  private final Spread spread;
  private final Supplier<List<Link>> links;
  private final HeldMessages held;

  /** Those of this turn, in which the replicas may have writes that are yet to be undone. */
  private final List<Runnable> arrived = new ArrayList<>();

  private @Nullable Listener listener;
  private long lastNumber;
  private long lookedAtAllMs;

  Broadcasts(
      DataFolder folder, Clock clock, Limits limits, Spread spread, Supplier<List<Link>> links) {
    this.folder = folder;
    this.clock = clock;
    this.spread = spread;
    this.links = links;
    this.held = new HeldMessages(clock, Math.min(MAX_HELD_BYTES, limits.clientBytes() / 2));
  }

  public void listen(Listener subscribers) {
    listener = subscribers;
  }

  public Spread spread() {
    return spread;
  }

  /** How many messages were dropped while they waited for writes. */
  public long dropped() {
    return held.dropped();
  }

  /**
   * Sends a message to the subscribers here, and to the members that this node has a link to now.
   * Call it only when all is committed.
   *
   * @param written the publisher's writes in each shard where it has made some since its last
   *     message
   */
  public void publish(
      Publisher publisher, Map<Integer, VersionVector> written, Bytes channel, Bytes message) {
    Map<Integer, VersionVector> causes =
        publisher.causes(written, spread, links.get(), clock.monotonicMs());
    if (hasSubscribers(channel)) {
      holdHere(new HeldMessages.Route(HERE, HERE, publisher.id), causes, channel, message);
    }
    for (Link link : links.get()) {
      if (folder.format().allows(Feature.MESSAGE_CAUSES)) {
        Map<Integer, VersionVector> lacking = new TreeMap<>(causes);
        lacking.entrySet().removeIf(each -> keepsAndHas(link, each.getKey(), each.getValue()));
        send(link, new Message.Published(++lastNumber, publisher.id, lacking, channel, message));
      } else if (!link.isPaused()) {
        held.add(
            new HeldMessages.Route(HERE, link.incarnation(), publisher.id),
            sizeOf(causes, channel, message),
            waitedMs ->
                !links.get().contains(link)
                    || areMet(
                        causes, waitedMs, (shard, dots) -> spread.isReadableAt(link, shard, dots)),
            () -> send(link, new Message.Published(++lastNumber, 0, Map.of(), channel, message)));
      }
    }
  }

  /** Delivers or sends the messages whose writes have come. Call it only when all is committed. */
  public void release() {
    if (!held.isEmpty()) {
      boolean looksAtAll = clock.monotonicMs() - lookedAtAllMs >= LOOK_AT_ALL_EVERY_MS;
      lookedAtAllMs = looksAtAll ? clock.monotonicMs() : lookedAtAllMs;
      held.release(looksAtAll ? Integer.MAX_VALUE : QUEUES_PER_COMMIT);
    }
    if (!arrived.isEmpty()) {
      arrived.forEach(Runnable::run);
      arrived.clear();
    }
  }

  void onPublished(Link link, Message.Published published) {
    boolean isNew = published.number() > link.lastPublished;
    link.lastPublished = Math.max(link.lastPublished, published.number());
    if (isNew && hasSubscribers(published.channel())) {
      HeldMessages.Route route =
          new HeldMessages.Route(link.incarnation(), HERE, published.publisher());
      Bytes channel = published.channel().copy();
      Bytes message = published.message().copy();
      arrived.add(() -> holdHere(route, published.causes(), channel, message));
    }
  }

  private void holdHere(
      HeldMessages.Route route, Map<Integer, VersionVector> causes, Bytes channel, Bytes message) {
    // In format 1 a peer's message does not say whether writes came before it.
    boolean followsWrites =
        !causes.isEmpty()
            || (route.from() != HERE && !folder.format().allows(Feature.MESSAGE_CAUSES));
    held.add(
        route,
        sizeOf(causes, channel, message),
        waitedMs -> areMet(causes, waitedMs, spread::isReadableHere),
        () -> Objects.requireNonNull(listener).deliver(channel, message, followsWrites));
  }

  private boolean areMet(
      Map<Integer, VersionVector> causes,
      long waitedMs,
      BiPredicate<Integer, VersionVector> isMet) {
    boolean areMet = true;
    for (Map.Entry<Integer, VersionVector> cause : causes.entrySet()) {
      if (!isMet.test(cause.getKey(), cause.getValue())) {
        areMet = false;
        if (waitedMs >= HURRY_AFTER_MS) {
          spread.hurry(cause.getKey(), cause.getValue());
        }
      }
    }
    return areMet;
  }

  private boolean hasSubscribers(Bytes channel) {
    return listener != null && listener.hasSubscribers(channel);
  }

  private static boolean keepsAndHas(Link link, int shard, VersionVector dots) {
    return link.report != null && link.report.keeps(shard) && Spread.has(link.report, shard, dots);
  }

  private static long sizeOf(Map<Integer, VersionVector> causes, Bytes channel, Bytes message) {
    return BYTES_PER_CAUSE * causes.size() + channel.length() + message.length();
  }

  private void send(Link link, Message message) {
    if (!link.isPaused() && link.unsentBytes() < MAX_UNSENT_BYTES) {
      link.send(message);
    }
  }
}
