package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.demand.Spreading;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.quorum.Predictor;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Which holder of a shard this node asks. It stays with one, so that its clients read what they
 * wrote.
 */
public final class Routes {
  /** Stands for this node among the holders. */
  public static final long HERE = 0;

  static final double OTHER_SITE_GUESS_MS = 50;

  private static final long CHOOSE_AGAIN_AFTER_IDLE_MS = 2000;
  private static final long RANKING_GOOD_FOR_MS = 100;
  private static final double SAME_SITE_GUESS_MS = 1;

  private static final double STICKINESS = 0.8;

  private static final class Choice {
    long holder;
    long usedAtMs;
    List<Long> byDistance = List.of();
    long rankedAtMs;
    final Spreading spreading = new Spreading();
  }

  private final Members members;
  private final DataFolder folder;
  private final Clock clock;
  private final Tunnels tunnels;
  private final LongFunction<@Nullable Link> links;
  private final Map<Long, Predictor> predictors = new HashMap<>();
  private final Map<Integer, Choice> choices = new HashMap<>();

  Routes(
      Members members,
      DataFolder folder,
      Clock clock,
      Tunnels tunnels,
      LongFunction<@Nullable Link> links) {
    this.members = members;
    this.folder = folder;
    this.clock = clock;
    this.tunnels = tunnels;
    this.links = links;
  }

  /** The incarnation to ask, {@link #HERE}, or null if none can be reached but those to avoid. */
  public @Nullable Long holderFor(int shard, Set<Long> avoided) {
    return holderFor(shard, avoided, false);
  }

  /** The same; a read may go to a farther copy of a shard that follows demand. */
  public @Nullable Long holderFor(int shard, Set<Long> avoided, boolean isRead) {
    Shard own = folder.shelf().find(shard);
    if (own != null
        && folder.holdOf(own) == Hold.HELD
        && !own.isExcluded()
        && !avoided.contains(HERE)) {
      return HERE;
    }
    long nowMs = clock.monotonicMs();
    Choice choice = choices.computeIfAbsent(shard, none -> new Choice());
    Scope scope = members.roster().atlas().scopes().ofShard(shard);
    if (scope != null && scope.rule().followsDemand()) {
      return closest(shard, avoided, choice, isRead && scope.rule().ship().isLive());
    }
    Link current = links.apply(choice.holder);
    if (current == null
        || !serves(current, shard)
        || !isPreferred(current, shard)
        || avoided.contains(choice.holder)
        || nowMs - choice.usedAtMs > CHOOSE_AGAIN_AFTER_IDLE_MS) {
      Link best =
          holders(shard).stream()
              .filter(link -> !avoided.contains(link.incarnation()))
              .findFirst()
              .orElse(null);
      if (best == null) {
        return null;
      }
      choice.holder = best.incarnation();
    }
    choice.usedAtMs = nowMs;
    members.neighbours().demand(choice.holder);
    return choice.holder;
  }

  /** What the holder that would be asked has reported of a shard; null if there is none. */
  public @Nullable VersionVector appliedAtHolder(int shard) {
    Report report = reportOfHolder(shard);
    return report == null ? null : report.shard(shard).applied();
  }

  /** Whether this node has a link to the incarnation that answers. */
  public boolean reaches(long incarnation) {
    Link link = links.apply(incarnation);
    return link != null && link.isResponsive();
  }

  /** The latest report of the holder that would be asked; null if there is none. */
  @Nullable Report reportOfHolder(int shard) {
    Long holder = holderFor(shard, Set.of());
    Link link = holder == null ? null : links.apply(holder);
    return link == null ? null : link.report;
  }

  /**
   * {@code holder} must have just come from {@link #holderFor}, or be one that it {@link #reaches}.
   */
  public Tunnels.Near open(long holder, Bytes greeting, Tunnels.Caller caller) {
    return tunnels.open(
        holder == HERE ? null : Objects.requireNonNull(links.apply(holder)), greeting, caller);
  }

  public Predictor predictorOf(long incarnation) {
    return predictors.computeIfAbsent(
        incarnation,
        unknown -> {
          Atlas atlas = members.roster().atlas();
          boolean isNear =
              atlas
                  .profileOf(incarnation)
                  .site()
                  .equals(atlas.profileOf(members.incarnation()).site());
          return new Predictor(isNear ? SAME_SITE_GUESS_MS : OTHER_SITE_GUESS_MS);
        });
  }

  /**
   * The links to a shard's other complete holders that answer, best first. It asks for the links
   * that are missing.
   */
  List<Link> holders(int shard) {
    Atlas atlas = members.roster().atlas();
    List<Link> found = new ArrayList<>();
    for (Member holder : atlas.holders(shard)) {
      members.neighbours().demand(holder.incarnation());
      Link link = links.apply(holder.incarnation());
      if (link != null && serves(link, shard)) {
        found.add(link);
      }
    }
    // Of holders that are about as fast, all nodes take the same, which spares conflicts.
    List<String> owners = atlas.owners(shard);
    found.sort(
        Comparator.comparing((Link link) -> !isPreferred(link, shard))
            .thenComparingInt(
                link -> Math.getExponent(Math.max(2, predictorOf(link.incarnation()).expectedMs())))
            .thenComparingInt(
                link ->
                    owners.contains(link.peerName())
                        ? owners.indexOf(link.peerName())
                        : owners.size()));
    return found;
  }

  void forgetEnded() {
    predictors
        .keySet()
        .removeIf(incarnation -> incarnation != HERE && !members.roster().contains(incarnation));
  }

  private @Nullable Long closest(int shard, Set<Long> avoided, Choice choice, boolean mayShare) {
    long nowMs = clock.monotonicMs();
    if (!avoided.isEmpty() || !isRanked(shard, choice, nowMs)) {
      choice.byDistance = rank(shard, avoided, choice.holder);
      choice.rankedAtMs = avoided.isEmpty() ? nowMs : nowMs - RANKING_GOOD_FOR_MS;
    }
    if (choice.byDistance.isEmpty()) {
      return null;
    }
    choice.holder = choice.byDistance.get(0);
    return choice.spreading.choose(
        choice.byDistance,
        holder -> Math.max(0, members.vitals().of(holder, Vitals.Fact.REQUESTS, shard)),
        mayShare && Spreading.isBusy(members, choice.holder),
        nowMs);
  }

  private boolean isRanked(int shard, Choice choice, long nowMs) {
    for (long holder : choice.byDistance) {
      Link link = links.apply(holder);
      if (link == null || !serves(link, shard) || !isPreferred(link, shard)) {
        return false;
      }
    }
    return !choice.byDistance.isEmpty() && nowMs - choice.rankedAtMs < RANKING_GOOD_FOR_MS;
  }

  /** The last choice stays first among copies that are about as close. */
  private List<Long> rank(int shard, Set<Long> avoided, long last) {
    List<Link> usable =
        holders(shard).stream().filter(link -> !avoided.contains(link.incarnation())).toList();
    return usable.stream()
        .filter(link -> isPreferred(link, shard) || !isPreferred(usable.get(0), shard))
        .sorted(
            Comparator.comparingDouble(
                link -> distanceMs(link) * (link.incarnation() == last ? STICKINESS : 1)))
        .map(Link::incarnation)
        .toList();
  }

  private double distanceMs(Link link) {
    long measured =
        members.vitals().distanceMs(members.self().member(), Objects.requireNonNull(link.peer));
    return measured == Vitals.UNKNOWN ? OTHER_SITE_GUESS_MS : measured + SAME_SITE_GUESS_MS / 2;
  }

  private static boolean serves(Link link, int shard) {
    return link.isResponsive()
        && link.report != null
        && link.report.complete()
        && link.report.isComplete(shard);
  }

  private boolean isPreferred(Link link, int shard) {
    return link.report != null
        && link.report.keeps(shard)
        && members.roster().atlas().profileOf(link.incarnation()).role() == Profile.Role.FULL;
  }
}
