package io.anabranch.examples.registry;

import io.anabranch.api.Anabranch;
import io.anabranch.api.Register;
import io.anabranch.api.SharedSet;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * One scope of the registry, held by the nodes that serve it. Its keys:
 *
 * <pre>
 * registry:SCOPE:service:URL      a register, with a sibling for each concurrent registration
 * registry:SCOPE:all              a set of URLs
 * registry:SCOPE:with:NAME=VALUE  a set of the URLs that have, or lately had, this attribute
 * </pre>
 */
final class Registry {
  /** All is kept this long, so that a version outlasts the lease of each that it replaced. */
  static final Duration MAX_LEASE = Duration.ofDays(1);

  private final Anabranch node;
  private final InstantSource clock;
  private final String scope;

  Registry(Anabranch node, InstantSource clock, String scope) {
    if (!prefixOf(scope).equals(node.scopes().get(nameOf(scope)))) {
      throw new IllegalArgumentException(
          "no registry serves the scope " + scope + "; start one with --scopes " + scope);
    }
    this.node = node;
    this.clock = clock;
    this.scope = scope;
  }

  /** The node must have the scope's name among its tags. */
  static void serve(Anabranch node, String scope) {
    node.ensureScope(nameOf(scope), prefixOf(scope), "TAGS", scope);
  }

  /** The time, unless that is not above the version that is known here. */
  long nextVersion(String url) {
    return Math.max(clock.millis(), latest(url).map(known -> known.version() + 1).orElse(0L));
  }

  void register(String url, long version, Duration lease, Map<String, String> attributes) {
    if (lease.compareTo(MAX_LEASE) > 0 || lease.toMillis() <= 0) {
      throw new IllegalArgumentException(
          "a lease is from 1 to " + MAX_LEASE.toSeconds() + " seconds");
    }
    store(new Registration(url, version, clock.instant().plus(lease), new TreeMap<>(attributes)));
  }

  /** Gives the version that is known here a new lease. */
  void renew(String url, Duration lease) {
    Registration known =
        latest(url)
            .filter(this::isLive)
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        url + " has no lease in " + scope + "; register it"));
    register(url, known.version(), lease, known.attributes());
  }

  void withdraw(String url, long version) {
    store(new Registration(url, version, Instant.EPOCH, new TreeMap<>()));
  }

  /** The live services that have all these attributes, by their URLs. */
  List<Registration> find(Map<String, String> wanted) {
    SharedSet candidates =
        indexesOf(wanted).stream().min(Comparator.comparingLong(SharedSet::size)).orElseThrow();
    return candidates.members().stream()
        .sorted()
        .flatMap(url -> latest(url).stream())
        .filter(
            found -> isLive(found) && found.attributes().entrySet().containsAll(wanted.entrySet()))
        .toList();
  }

  private void store(Registration next) {
    Register register = node.register(keyOf(next.url()));
    Register.Siblings read = register.siblings();
    Registration known = winner(next.url(), read).orElse(next);
    boolean mayFollow =
        next.version() == known.version()
            ? next.isWithdrawal()
                || (!known.isWithdrawal() && next.attributes().equals(known.attributes()))
            : next.version() > known.version();
    if (!mayFollow) {
      throw new IllegalArgumentException(
          next.url()
              + " is at version "
              + known.version()
              + " in "
              + scope
              + "; a change needs a higher one");
    }
    // The indexes come first, so that nobody has the registration and cannot find it.
    for (SharedSet index : indexesOf(next.attributes())) {
      index.add(next.url());
      index.expire(next.url(), MAX_LEASE);
    }
    register.resolve(read, next.encode());
    node.expire(keyOf(next.url()), MAX_LEASE);
  }

  private boolean isLive(Registration registration) {
    return registration.leaseEnd().isAfter(clock.instant());
  }

  private Optional<Registration> latest(String url) {
    return winner(url, node.register(keyOf(url)).siblings());
  }

  private static Optional<Registration> winner(String url, Register.Siblings siblings) {
    return siblings.values().stream()
        .map(text -> Registration.decode(url, text))
        .max(Registration.PRECEDENCE);
  }

  private List<SharedSet> indexesOf(Map<String, String> attributes) {
    return Stream.concat(
            Stream.of("all"), Registration.terms(attributes).stream().map(term -> "with:" + term))
        .map(index -> node.set(prefixOf(scope) + index))
        .toList();
  }

  private String keyOf(String url) {
    return prefixOf(scope) + "service:" + url;
  }

  private static String nameOf(String scope) {
    return "registry-" + scope;
  }

  private static String prefixOf(String scope) {
    return "registry:" + scope + ":";
  }
}
