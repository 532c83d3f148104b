package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Asks all holders of a scope that can be reached whether it has a key with some prefix. */
final class Probes {
  private static final long LINK_WITHIN_MS = 3000;
  private static final int MAX_SERVED = 1000;

  /** One such question. */
  final class Probe {
    private final long number = numbers.getAsLong();
    private final long startedAtMs = host.clock().monotonicMs();
    private final Scope scope;
    private final Bytes prefix;
    private final KeySearch here;
    private final Set<Link> asked = new HashSet<>();
    private final Set<Link> answered = new HashSet<>();

    /** The name of a member that has such a key. */
    @Nullable String foundAt;

    /** Whether a shard that some member has could not be looked at anywhere. */
    boolean isPartial;

    private Probe(Scope scope, Bytes prefix) {
      this.scope = scope;
      this.prefix = prefix;
      this.here = new KeySearch(folder, members.roster().atlas().scopes(), scope.number(), prefix);
    }

    /** Returns whether it is over. */
    boolean step() {
      here.step(span, host.clock().wallMs());
      foundAt = here.hasFound() ? members.self().name() : foundAt;
      isPartial = false;
      for (int shard : scope.shardIds().toArray()) {
        List<Link> holders = routes.holders(shard);
        Shard own = folder.shelf().find(shard);
        isPartial |=
            holders.isEmpty()
                && !members.roster().atlas().completeHolders(shard).isEmpty()
                && (own == null || !own.hold().isComplete());
        holders.stream()
            .filter(asked::add)
            .forEach(link -> link.send(new Message.Probe(number, scope.number(), prefix)));
      }
      boolean awaits =
          asked.stream().anyMatch(link -> link.isResponsive() && !answered.contains(link));
      return foundAt != null
          || (here.isOver()
              && !awaits
              && (!isPartial || host.clock().monotonicMs() - startedAtMs > LINK_WITHIN_MS));
    }

    boolean isSearchingHere() {
      return !here.isOver();
    }

    void close() {
      open.remove(number);
    }
  }

  private record Served(Link link, long number, KeySearch search) {}

  private final Members members;
  private final DataFolder folder;
  private final Host host;
  private final Routes routes;
  private final LongSupplier numbers;
  private final int span;
  private final Map<Long, Probe> open = new HashMap<>();
  private final Deque<Served> served = new ArrayDeque<>();

  Probes(
      Members members,
      DataFolder folder,
      Host host,
      Routes routes,
      LongSupplier numbers,
      int span) {
    this.members = members;
    this.folder = folder;
    this.host = host;
    this.routes = routes;
    this.numbers = numbers;
    this.span = span;
  }

  Probe start(Scope scope, Bytes prefix) {
    Probe probe = new Probe(scope, prefix);
    open.put(probe.number, probe);
    return probe;
  }

  void onProbe(Link link, Message.Probe probe) {
    if (served.size() == MAX_SERVED) {
      throw new MalformedException("it asks for more searches than it may");
    }
    served.add(
        new Served(
            link,
            probe.number(),
            new KeySearch(
                folder, members.roster().atlas().scopes(), probe.scope(), probe.prefix())));
  }

  void onProbed(Link link, Message.Probed answer) {
    Probe probe = open.get(answer.number());
    if (probe != null && probe.answered.add(link) && answer.found()) {
      probe.foundAt = link.peerName();
    }
  }

  /** Searches a slice for a peer; returns whether more is to be done. */
  boolean step() {
    Served first = served.peek();
    if (first != null) {
      first.search.step(span, host.clock().wallMs());
      if (first.search.isOver()) {
        served.remove().link.send(new Message.Probed(first.number, first.search.hasFound()));
      }
    }
    return !served.isEmpty();
  }
}
