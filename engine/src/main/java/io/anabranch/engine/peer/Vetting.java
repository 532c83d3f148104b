package io.anabranch.engine.peer;

import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.peer.Greeting.Hello;
import io.anabranch.engine.peer.Greeting.Kind;
import io.anabranch.engine.peer.Greeting.Refusal;
import io.anabranch.engine.storage.Identity;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides whether the node at the other end of a new connection may have a link. */
final class Vetting {
  private final Self self;
  private final Roster roster;
  private final Map<Long, Link> links;

  Vetting(Self self, Roster roster, Map<Long, Link> links) {
    this.self = self;
    this.roster = roster;
    this.links = links;
  }

  /** Why not, or null if it may. The words are read at both ends. */
  @Nullable Refusal check(Link link, Hello hello, @Nullable Identity identity) {
    Member peer = hello.member();
    ClusterId theirs = hello.cluster();
    if (peer.incarnation() == self.incarnation()) {
      return refusal(Kind.SELF, "it is this node");
    }
    if (identity == null || (theirs == null && !identity.complete())) {
      return refusal(Kind.LATER, self.name() + " is still joining a cluster itself");
    }
    if (theirs != null && !theirs.equals(identity.cluster())) {
      return refusal(
          Kind.FINAL,
          peer.name()
              + " belongs to cluster "
              + theirs
              + ", and "
              + self.name()
              + " to another cluster, "
              + identity.cluster()
              + "; only a node with an empty folder can join");
    }
    int order = hello.format().compareTo(identity.format());
    if (theirs == null ? order < 0 : order != 0) {
      return refusal(
          Kind.FINAL,
          peer.name()
              + " has format version "
              + hello.format().version()
              + " and "
              + self.name()
              + " has version "
              + identity.format().version()
              + "; run the newer release on both");
    }
    if (self.isOut() || (theirs == null && self.isRetiring())) {
      return refusal(Kind.LATER, self.name() + " is leaving its cluster, or is out of it");
    }
    boolean rejoins =
        peer.term() > 0 && roster.members().stream().noneMatch(known -> known.id() == peer.id());
    if ((theirs == null || rejoins)
        && (peer.name().equals(self.name()) || hasNamesake(roster.members().stream(), peer))) {
      return refusal(
          Kind.FINAL,
          "the name "
              + peer.name()
              + " is already taken in cluster "
              + identity.cluster()
              + "; choose another --name, or if that member has lost its folder, run AB.EVICT "
              + peer.name()
              + " at another");
    }
    if (theirs == null
        && hasNamesake(
            links.values().stream().map(each -> Objects.requireNonNull(each.peer)), peer)) {
      // It may be this node's own earlier attempt, whose link has yet to time out.
      return refusal(Kind.LATER, "another node is joining under the name " + peer.name());
    }
    Link existing = links.get(peer.incarnation());
    // A new link is silent for a round trip, so only one that has had a report can be called dead.
    if (existing != null
        && (existing.report == null || existing.isResponsive())
        && !outranks(link, existing, peer)) {
      return refusal(Kind.DUPLICATE, "there is a link already");
    }
    return null;
  }

  private static boolean hasNamesake(Stream<Member> members, Member newcomer) {
    return members.anyMatch(
        known ->
            known.name().equals(newcomer.name()) && known.incarnation() != newcomer.incarnation());
  }

  /** Both ends agree: the lower incarnation's call stands, and of one node's calls the later. */
  private boolean outranks(Link link, Link existing, Member peer) {
    boolean dialedHere = link.dialed != null;
    if (dialedHere == (existing.dialed != null)) {
      return link.dialNumber > existing.dialNumber;
    }
    return dialedHere == (self.incarnation() < peer.incarnation());
  }

  Refusal refusal(Kind kind, String reason) {
    return new Refusal(kind, self.incarnation(), reason);
  }
}
