package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.peer.Routes;
import io.anabranch.engine.relay.PipelineWindow;
import io.anabranch.engine.relay.Relay;
import io.anabranch.engine.relay.Trail;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tracking of keys that other nodes hold. A connection's tunnels are tracked at their holders with
 * the connection's own options, and the holders' invalidations come back among the replies.
 *
 * <p>A client in {@code BCAST} mode may cache what any connection of this node has read. So it
 * subscribes at each <em>source</em>: a holder that this node would ask for a shard, or has asked.
 */
final class RemoteTracking {
  private static final long SUBSCRIBE_WITHIN_MS = 1000;
  private static final long REVIEW_EVERY_MS = 100;

  /** One connection in {@code BCAST} mode. */
  private static final class Subscriber {
    final Relay relay;
    final long startedAtMs;
    final Set<Long> confirmed = new HashSet<>();

    /** Until its command is answered, it has cached nothing that it could have missed news of. */
    boolean isStarting = true;

    Subscriber(Relay relay, long startedAtMs) {
      this.relay = relay;
      this.startedAtMs = startedAtMs;
    }
  }

  private final Node node;
  private final Tracking tracking;
  private final Map<Session, Subscriber> subscribers = new LinkedHashMap<>();

  /** For each source, the shards whose invalidations it passes on. */
  private final Map<Long, Set<Integer>> sources = new LinkedHashMap<>();

  private long reviewedAtMs;

  RemoteTracking(Node node, Tracking tracking) {
    this.node = node;
    this.tracking = tracking;
  }

  /** Whether some of the keys that this connection may use are elsewhere. */
  boolean isNeededBy(Session session) {
    return !session.isTunnel()
        && !node.router().isPlain()
        && shardsInUse().anyMatch(shard -> node.folder().shelf().serving(shard) == null);
  }

  /** Answers {@code OK} once the sources send their changes, or after a moment. */
  Blocked untilSubscribed(Call call) {
    Session session = call.session;
    return new Blocked(
        call.deadlineAfter(SUBSCRIBE_WITHIN_MS),
        true,
        () -> {
          Subscriber subscriber = subscribers.get(session);
          if (subscriber != null) {
            subscribe(session, subscriber);
          }
          return subscriber == null || !subscriber.isStarting;
        },
        Reply::ok);
  }

  /** Has the holders track the connection in this way. Call it only when all is committed. */
  void set(Session session, Tracking.@Nullable Options options) {
    if (session.isTunnel()) {
      return;
    }
    boolean isInBand = node.folder().format().allows(Feature.TUNNEL_PUSHES);
    Bytes request = options == null ? Bytes.EMPTY : requestFor(options);
    if (isInBand) {
      session.relay.track(request);
    }
    if (options == null) {
      Subscriber ended = subscribers.remove(session);
      if (ended != null && !ended.relay.equals(session.relay)) {
        ended.relay.close();
      }
    } else if (options.broadcasts()) {
      if (subscribers.isEmpty()) {
        sources.clear();
      }
      // A holder in format 1 pushes only in RESP3, which the connection's own tunnels may not
      // speak.
      subscribers
          .computeIfAbsent(
              session,
              none -> new Subscriber(isInBand ? session.relay : relayApart(session), nowMs()))
          .relay
          .track(request);
      review();
    }
  }

  /** Call it only when all is committed. */
  void tick() {
    if (!subscribers.isEmpty() && nowMs() - reviewedAtMs >= REVIEW_EVERY_MS) {
      review();
    }
    subscribers.forEach(
        (session, subscriber) -> {
          if (!subscriber.relay.equals(session.relay)) {
            subscriber.relay.tick();
          }
          subscribe(session, subscriber);
        });
  }

  /** Some connection's command has gone to this holder. */
  void asked(int shard, long holder) {
    if (!subscribers.isEmpty() && holder != Routes.HERE) {
      sources.computeIfAbsent(holder, none -> new HashSet<>()).add(shard);
    }
  }

  /** A holder has invalidated a key, or all for null. */
  void invalidated(Session session, long holder, @Nullable Bytes key) {
    if (key == null || !subscribers.containsKey(session) || isSource(holder, key)) {
      tracking.invalidateFor(session, key);
    }
  }

  /** A holder no longer tracks the connection, so its client must drop all that it has cached. */
  void lost(Session session, long holder) {
    Subscriber subscriber = subscribers.get(session);
    if (subscriber == null || subscriber.confirmed.remove(holder)) {
      tracking.invalidateFor(session, null);
    }
  }

  private static Bytes requestFor(Tracking.Options options) {
    List<String> words = new ArrayList<>(List.of("client", "tracking", "on"));
    words.addAll(options.flags());
    options.prefixes().forEach(prefix -> words.addAll(List.of("prefix", prefix.toString())));
    return ReplyReader.request(words);
  }

  private Relay relayApart(Session session) {
    return new Relay(
        routes(),
        node.host().clock(),
        new Trail(),
        new PipelineWindow(node.settings().limits(), node.host().clock()),
        () -> {},
        new HolderPushes(node, session));
  }

  private void review() {
    reviewedAtMs = nowMs();
    Set<Integer> elsewhere = new TreeSet<>();
    shardsInUse()
        .filter(shard -> node.folder().shelf().serving(shard) == null)
        .forEach(elsewhere::add);
    boolean hasMovedHere = false;
    for (Set<Integer> shards : sources.values()) {
      hasMovedHere |= shards.retainAll(elsewhere);
    }
    sources
        .entrySet()
        .removeIf(each -> each.getValue().isEmpty() || !routes().reaches(each.getKey()));
    for (int shard : elsewhere) {
      Long holder = routes().holderFor(shard, Set.of());
      if (holder != null) {
        asked(shard, holder);
      }
    }
    if (hasMovedHere) {
      // The new copy here may have announced changes while reads still went to one that lacked
      // them.
      subscribers.keySet().forEach(session -> tracking.invalidateFor(session, null));
    }
  }

  private void subscribe(Session session, Subscriber subscriber) {
    Bytes greeting =
        subscriber.relay.equals(session.relay)
            ? Tunneling.greetingOf(session)
            : Tunneling.greetingOf(session, 3);
    boolean hasMissedChanges = false;
    for (long holder : sources.keySet()) {
      hasMissedChanges |=
          subscriber.relay.subscribe(holder, greeting) && subscriber.confirmed.add(holder);
    }
    if (hasMissedChanges && !subscriber.isStarting) {
      tracking.invalidateFor(session, null);
    }
    subscriber.isStarting &=
        !subscriber.confirmed.containsAll(sources.keySet())
            && nowMs() - subscriber.startedAtMs < SUBSCRIBE_WITHIN_MS;
  }

  /** A holder tells of all its shards, and another may be the source of some. */
  private boolean isSource(long holder, Bytes key) {
    Set<Integer> shards = sources.getOrDefault(holder, Set.of());
    Scopes.Place place = node.router().scopes().placeOf(key);
    return place.scope().spreadsSets()
        ? place.scope().shardIds().anyMatch(shards::contains)
        : shards.contains(Locator.shardOf(place));
  }

  private IntStream shardsInUse() {
    Scopes scopes = node.router().scopes();
    return scopes.all().stream()
        .filter(scope -> scopes.stateOf(scope) != Scopes.State.DROPPED)
        .flatMapToInt(Scope::shardIds);
  }

  private Routes routes() {
    return node.cluster().questions().routes();
  }

  private long nowMs() {
    return node.host().clock().monotonicMs();
  }
}
