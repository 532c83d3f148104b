package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Links that the operator has paused, and the exchanges that {@code AB.SYNC} runs in spite of it.
 */
public final class Exchanges {
  /** Longer than the pause between two calls to a member. */
  private static final long LINK_WITHIN_MS = 5000;

  private static final long STALLED_AFTER_MS = 60_000;

  /** The exchange with one member. */
  private static final class Leg {
    final String name;
    final long startedAtMs;
    @Nullable Link link;
    @Nullable Report theirs;
    long number;
    long activeAtMs;
    boolean done;

    /** Whether the member was seen to be there, so that it may not be left out silently. */
    boolean reached;

    @Nullable String failure;

    Leg(String name, long nowMs) {
      this.name = name;
      this.startedAtMs = nowMs;
      this.activeAtMs = nowMs;
    }
  }

  /** {@code ours} is filled with each shard's clock at the first step. */
  private record Exchange(Job job, List<Leg> legs, Map<Integer, VersionVector> ours) {}

  private final DataFolder folder;
  private final Clock clock;
  private final Consumer<Link> restartStreams;
  private final Predicate<Link> isTransferring;
  private final List<Exchange> running = new ArrayList<>();
  private final Set<String> paused = new TreeSet<>();
  private long lastNumber;

  Exchanges(
      DataFolder folder,
      Clock clock,
      Consumer<Link> restartStreams,
      Predicate<Link> isTransferring) {
    this.isTransferring = isTransferring;
    this.folder = folder;
    this.clock = clock;
    this.restartStreams = restartStreams;
    for (ByteReader in = new ByteReader(folder.paused().recovered()); in.hasMore(); ) {
      paused.add(in.readText());
    }
  }

  public boolean isPaused(String name) {
    return paused.contains(name);
  }

  /** Gets level with those of these members that can be reached; it fails if none can. */
  public Job start(Collection<String> names) {
    Exchange exchange =
        new Exchange(
            new Job(),
            names.stream().map(name -> new Leg(name, clock.monotonicMs())).toList(),
            new HashMap<>());
    running.add(exchange);
    return exchange.job;
  }

  Job setPaused(String name, boolean pauses, List<Link> links) {
    if (pauses) {
      paused.add(name);
    } else {
      paused.remove(name);
    }
    links.forEach(this::announce);
    ByteWriter names = new ByteWriter();
    paused.forEach(names::writeText);
    return folder.paused().save(Objects.requireNonNull(folder.identity()).cluster(), names.view());
  }

  /** Tells the peer how the link is to be used, if that has changed. */
  void announce(Link link) {
    long number = 0;
    for (Exchange exchange : running) {
      for (Leg leg : exchange.legs) {
        number = link.equals(leg.link) ? Math.max(number, leg.number) : number;
      }
    }
    Message.Mode mode = new Message.Mode(isPaused(link.peerName()), number);
    if (!mode.equals(link.ownMode)) {
      boolean wasPaused = link.isPaused();
      link.ownMode = mode;
      link.send(mode);
      restartIfPaused(link, wasPaused);
    }
  }

  void onMode(Link link, Message.Mode mode) {
    if (!mode.equals(link.peerMode)) {
      boolean wasPaused = link.isPaused();
      link.peerMode = mode;
      link.echoOwed = mode.exchange();
      restartIfPaused(link, wasPaused);
    }
  }

  void onEcho(Link link, Message.Echo echo) {
    for (Exchange exchange : running) {
      for (Leg leg : exchange.legs) {
        if (link.equals(leg.link) && leg.theirs == null && leg.number <= echo.exchange()) {
          leg.theirs = link.report;
        }
      }
    }
  }

  /** Call it only when all is committed. */
  void step(List<Link> links) {
    if (running.isEmpty()) {
      return;
    }
    for (Exchange exchange : running) {
      if (exchange.ours.isEmpty()) {
        folder
            .shards()
            .forEach(shard -> exchange.ours.put(shard.id(), shard.replica().clock().copy()));
      }
      exchange.legs.stream()
          .filter(leg -> !leg.done && leg.failure == null)
          .forEach(leg -> advance(leg, exchange.ours, links));
      conclude(exchange);
    }
    running.removeIf(exchange -> exchange.job.isOver() || exchange.job.isAbandoned());
    links.forEach(this::announce);
  }

  /**
   * The two ends hear of a change at different times, so each forgets all that was asked at every
   * change, and asks again.
   */
  private void restartIfPaused(Link link, boolean wasPaused) {
    if (wasPaused || link.isPaused()) {
      restartStreams.accept(link);
    }
  }

  private void advance(Leg leg, Map<Integer, VersionVector> ours, List<Link> links) {
    long nowMs = clock.monotonicMs();
    if (leg.link == null || !links.contains(leg.link)) {
      leg.activeAtMs = leg.link == null ? leg.activeAtMs : nowMs;
      leg.link =
          links.stream().filter(link -> link.peerName().equals(leg.name)).findFirst().orElse(null);
      leg.number = ++lastNumber;
      leg.theirs = null;
    }
    Link link = leg.link;
    Report latest = link == null ? null : link.report;
    boolean answers = link != null && link.isResponsive();
    if (link != null && answers) {
      leg.reached |= leg.theirs != null || nowMs - leg.startedAtMs >= LINK_WITHIN_MS;
      leg.activeAtMs =
          isTransferring.test(link)
              ? nowMs
              : Math.max(leg.activeAtMs, Math.max(link.busyAtMs, link.advancedAtMs));
    }
    if (leg.theirs != null && latest != null) {
      Report theirs = leg.theirs;
      leg.done =
          ours.entrySet().stream()
              .allMatch(each -> isLevel(each.getKey(), each.getValue(), theirs, latest));
    }
    if (!leg.done && !answers && nowMs - leg.activeAtMs >= LINK_WITHIN_MS) {
      leg.failure = leg.name + " cannot be reached";
    } else if (!leg.done && nowMs - leg.activeAtMs >= STALLED_AFTER_MS) {
      leg.failure = "the exchange with " + leg.name + " has stalled; the logs of both say why";
    }
    leg.link = leg.done || leg.failure != null ? null : link;
  }

  /** A side that does not hold the shard, or is handing it over, is to get nothing of it. */
  private boolean isLevel(int shard, VersionVector ours, Report theirs, Report latest) {
    Shard own = folder.shelf().find(shard);
    return own == null
        || !latest.holds(shard)
        || ((own.hold() == Hold.YIELDING || theirs.isAppliedIn(folder, shard))
            && (latest.shard(shard).hold() == Hold.YIELDING
                || latest.shard(shard).applied().covers(ours)));
  }

  private static void conclude(Exchange exchange) {
    List<Leg> legs = exchange.legs;
    if (legs.stream().anyMatch(leg -> !leg.done && leg.failure == null)) {
      return;
    }
    boolean brokeOff = legs.stream().anyMatch(leg -> !leg.done && leg.reached);
    if (brokeOff || (!legs.isEmpty() && legs.stream().noneMatch(leg -> leg.done))) {
      exchange.job.fail(
          legs.stream()
              .map(leg -> leg.failure)
              .filter(Objects::nonNull)
              .collect(Collectors.joining("; ")));
    } else {
      exchange.job.succeed();
    }
  }
}
