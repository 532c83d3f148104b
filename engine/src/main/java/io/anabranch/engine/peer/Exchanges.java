package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.network.BandwidthLimits;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * How each link is to be used: the operator's pauses and settings, and the exchanges of {@code
 * AB.SYNC}.
 */
public final class Exchanges {
  /** A group that another member has asked for. */
  private record Errand(Link link, long number, Job job) {}

  private final Members members;
  private final DataFolder folder;
  private final Clock clock;
  private final Traffic traffic;
  private final Consumer<Link> restartStreams;
  private final Predicate<Link> isTransferring;
  private final List<Exchange> running = new ArrayList<>();
  private final List<Errand> errands = new ArrayList<>();
  private final Set<String> paused = new TreeSet<>();
  private long lastNumber;

  Exchanges(
      Members members,
      DataFolder folder,
      Clock clock,
      Traffic traffic,
      Consumer<Link> restartStreams,
      Predicate<Link> isTransferring) {
    this.members = members;
    this.folder = folder;
    this.clock = clock;
    this.traffic = traffic;
    this.restartStreams = restartStreams;
    this.isTransferring = isTransferring;
    for (ByteReader in = new ByteReader(folder.paused().recovered()); in.hasMore(); ) {
      paused.add(in.readText());
    }
  }

  public boolean isPaused(String name) {
    return paused.contains(name);
  }

  /**
   * Gets level with those of these members that can be reached; it fails if none can.
   *
   * @param isGroup whether they are to get level with each other too
   */
  public Job start(Collection<String> names, boolean isGroup) {
    return start(names, isGroup ? Exchange.Kind.GROUP : Exchange.Kind.PLAIN);
  }

  private Job start(Collection<String> names, Exchange.Kind kind) {
    Exchange exchange = new Exchange(names, kind, folder, traffic, clock.monotonicMs());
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

  /**
   * Tells the peer how the link is to be used, if that has changed. The two ends of a paused link
   * hear of a change at different times, so each forgets all that was asked at every change, and
   * asks again.
   */
  void announce(Link link) {
    long number = 0;
    boolean isOpen = false;
    for (Exchange exchange : running) {
      for (Leg leg : exchange.legs) {
        number = link.equals(leg.link) ? Math.max(number, leg.number) : number;
        isOpen |= link.equals(leg.link) && leg.isOpen;
      }
    }
    NetworkSettings network = members.network();
    String name = link.peerName();
    // A carrier counts a bridge as overhead, for which it has half of its rate.
    long limit =
        BandwidthLimits.tighter(
            network.bandwidth().toMember(name),
            link.carrier == null ? 0 : link.carrier.agreedLimit() / 2);
    Message.Mode mode =
        new Message.Mode(isPaused(name), number, isOpen, network.links().contains(name), limit);
    if (!mode.equals(link.ownMode)) {
      boolean restarts = link.isPaused() || mode.paused();
      link.ownMode = mode;
      link.send(mode);
      if (restarts) {
        restartStreams.accept(link);
      }
    }
  }

  void onMode(Link link, Message.Mode mode) {
    if (!mode.equals(link.peerMode)) {
      boolean restarts = link.isPaused() || mode.paused();
      link.peerMode = mode;
      link.echoOwed = mode.exchange();
      if (restarts) {
        restartStreams.accept(link);
      }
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

  void onConvene(Link link, Message.Convene convene) {
    if (errands.stream()
        .anyMatch(errand -> errand.link.equals(link) && errand.number == convene.number())) {
      return;
    }
    Atlas atlas = members.roster().atlas();
    List<String> fellows =
        folder.dataShards().stream()
            .filter(shard -> atlas.isInUse(shard.id()))
            .flatMap(shard -> atlas.holders(shard.id()).stream())
            .map(Member::name)
            .filter(name -> !name.equals(members.self().name()))
            .distinct()
            .toList();
    errands.add(new Errand(link, convene.number(), start(fellows, Exchange.Kind.CONVENED)));
  }

  void onConvened(Link link, Message.Convened answer) {
    running.forEach(exchange -> exchange.onConvened(link, answer));
  }

  /** Call it only when all is committed. */
  void step(List<Link> links) {
    for (Exchange exchange : running) {
      for (Leg leg : exchange.legs) {
        if (!leg.isOver()) {
          members
              .roster()
              .named(leg.name)
              .forEach(run -> members.neighbours().demand(run.incarnation()));
          leg.watch(links, () -> ++lastNumber, isTransferring, clock.monotonicMs());
        }
      }
      exchange.step(links, () -> ++lastNumber, members, clock.monotonicMs());
    }
    errands.removeIf(errand -> answer(errand, links));
    running.removeIf(exchange -> exchange.job.isOver() || exchange.job.isAbandoned());
    links.forEach(this::announce);
  }

  /** Returns whether the errand is over. */
  private static boolean answer(Errand errand, List<Link> links) {
    if (!links.contains(errand.link)) {
      errand.job.abandon();
      return true;
    }
    if (errand.job.isOver()) {
      errand.link.send(
          new Message.Convened(
              errand.number, Objects.requireNonNullElse(errand.job.failure(), "")));
    }
    return errand.job.isOver();
  }
}
