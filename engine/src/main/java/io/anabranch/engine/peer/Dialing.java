package io.anabranch.engine.peer;

import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Dialer;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.member.Member;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Keeps calling the members, and the addresses given to join, that this node has no link to. */
final class Dialing {
  private static final long FIRST_RETRY_MS = 100;
  private static final long LAST_RETRY_MS = 1000;
  private static final long REFUSED_RETRY_MS = 5000;
  private static final long LASTING_LINK_MS = 5000;

  /** Of two members, the one with the higher incarnation lets the other call first. */
  private static final long YIELD_MS = 150;

  private static final class Target {
    boolean busy;
    long nextAtMs;
    long dialedAtMs;
    long retryMs = FIRST_RETRY_MS;
    @Nullable Long reached;
    @Nullable String lastProblem;
  }

  private final Host host;
  private final boolean isDialOnly;
  private final Dialer bridging;
  private final Set<Address> seeds;
  private final Set<Address> ownAddresses = new HashSet<>();
  private final Map<Address, Target> targets = new HashMap<>();

  /** {@code bridging} is for a member that only dials out, when this one does too. */
  Dialing(Settings settings, Address own, Host host, Dialer bridging) {
    this.isDialOnly = own.isDialOnly();
    this.bridging = bridging;
    this.host = host;
    this.seeds = new LinkedHashSet<>(settings.join());
    ownAddresses.add(own);
  }

  /** The addresses given to join, but for those that have turned out to be this node. */
  Set<Address> otherSeeds() {
    Set<Address> others = new LinkedHashSet<>(seeds);
    others.removeAll(ownAddresses);
    return others;
  }

  void dialMissing(
      long self,
      List<Member> members,
      boolean callsSeeds,
      Map<Long, Link> links,
      BiFunction<Address, Wire, Receiver> connected) {
    long nowMs = host.clock().monotonicMs();
    Map<Address, Long> delays = new LinkedHashMap<>();
    for (Member member : members) {
      if (member.incarnation() != self
          && !links.containsKey(member.incarnation())
          && (isDialOnly || !member.address().isDialOnly())) {
        delays.put(member.address(), member.incarnation() < self ? YIELD_MS : 0);
      }
    }
    if (callsSeeds) {
      seeds.forEach(seed -> delays.putIfAbsent(seed, 0L));
    }
    delays.keySet().removeAll(ownAddresses);
    targets
        .entrySet()
        .removeIf(known -> !known.getValue().busy && !delays.containsKey(known.getKey()));
    delays.forEach(
        (address, delayMs) -> {
          Target target = targets.get(address);
          if (target == null) {
            target = new Target();
            target.nextAtMs = nowMs + delayMs;
            targets.put(address, target);
          }
          if (!target.busy && nowMs >= target.nextAtMs && !isLinked(address, target, links)) {
            target.busy = true;
            target.dialedAtMs = nowMs;
            (address.isDialOnly() ? bridging : host.dialer())
                .dial(
                    address,
                    wire -> connected.apply(address, wire),
                    problem -> ended(address, problem));
          }
        });
  }

  void reached(Address address, long incarnation) {
    Target target = target(address);
    target.reached = incarnation;
    target.lastProblem = null;
  }

  /** Calls this address from now on, as if it had been given to join. */
  void remember(Address address) {
    if (!address.isDialOnly()) {
      seeds.add(address);
    }
  }

  void reachedSelf(Address address) {
    ownAddresses.add(address);
  }

  void refused(Address address, String reason) {
    target(address).retryMs = REFUSED_RETRY_MS;
    report(address, reason);
  }

  /** The attempt failed, or its link has closed. */
  void ended(Address address, @Nullable String problem) {
    Target target = target(address);
    target.busy = false;
    if (problem == null && host.clock().monotonicMs() - target.dialedAtMs >= LASTING_LINK_MS) {
      // Only a link that lasted earns a quick retry.
      target.retryMs = FIRST_RETRY_MS;
    }
    target.nextAtMs =
        host.clock().monotonicMs() + target.retryMs + host.random().nextLong(FIRST_RETRY_MS);
    target.retryMs = Math.min(LAST_RETRY_MS, 2 * target.retryMs);
    if (problem != null) {
      report(address, problem);
    }
  }

  /** Says each new problem once, and not at every attempt. */
  void report(Address address, String problem) {
    Target target = target(address);
    if (!problem.equals(target.lastProblem)) {
      target.lastProblem = problem;
      host.events().warn("No link to " + address + ", still trying: " + problem);
    }
  }

  private Target target(Address address) {
    return targets.computeIfAbsent(address, unknown -> new Target());
  }

  private static boolean isLinked(Address address, Target target, Map<Long, Link> links) {
    return links.containsKey(target.reached)
        || links.values().stream()
            .anyMatch(
                link ->
                    link.peer != null
                        && link.peer.address().equals(address)
                        && link.isResponsive());
  }
}
