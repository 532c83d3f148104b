package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.member.Eviction;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Neighbours;
import io.anabranch.engine.member.ReportCodec;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.peer.Greeting.Hello;
import io.anabranch.engine.peer.Greeting.Kind;
import io.anabranch.engine.peer.Greeting.Refusal;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * This node's links: opens and closes them, and passes their messages to whoever deals with them.
 */
final class Mesh implements Link.Listener {
  private static final int MAX_CONNECTIONS = 2048;
  private static final int MAX_REMEMBERED_WARNINGS = 100;
  private static final long UNWANTED_MS = 15_000;

  private final Self self;
  private final Roster roster;
  private final Neighbours neighbours;
  private final Host host;
  private final DataFolder folder;
  private final Joining joining;
  private final Replication replication;
  private final Dialing dialing;
  private final Vetting vetting;
  private final Bridges bridges;
  private final Founding founding;
  private final long maxFrameBytes;
  private final Set<Link> connections = new LinkedHashSet<>();
  private final Map<Long, Link> links = new LinkedHashMap<>();
  private final Set<String> warned = new HashSet<>();
  private final ByteWriter scratch = new ByteWriter();
  private List<Link> established = List.of();
  private long dials;

  Mesh(
      Members members,
      Settings settings,
      Host host,
      DataFolder folder,
      Joining joining,
      Replication replication) {
    this.self = members.self();
    this.roster = members.roster();
    this.neighbours = members.neighbours();
    this.host = host;
    this.folder = folder;
    this.joining = joining;
    this.replication = replication;
    this.bridges = new Bridges(members, host, links, wire -> connect(null, wire));
    this.dialing = new Dialing(settings, self.member().address(), host, bridges::dial);
    this.vetting = new Vetting(self, roster, links);
    this.founding = new Founding(self.incarnation());
    this.maxFrameBytes = settings.limits().frameBytes();
  }

  /** The links whose handshake is done. The list is replaced when they change, never changed. */
  List<Link> links() {
    return established;
  }

  @Nullable Link linkTo(long incarnation) {
    return links.get(incarnation);
  }

  /** Whether this node, which must be empty, is the one to found a cluster. */
  boolean shouldFound() {
    return founding.isDue(dialing.otherSeeds());
  }

  Link connect(@Nullable Address dialed, Wire wire) {
    Link link = new Link(wire, dialed, this, host.clock(), replication.traffic(), maxFrameBytes);

    connections.add(link);
    if (connections.size() > MAX_CONNECTIONS) {
      link.abort("there are more than " + MAX_CONNECTIONS + " peer connections");
    } else if (dialed != null) {
      link.dialNumber = ++dials;
      link.send(hello(link));
      link.flush();
    }
    return link;
  }

  void tick() {
    List.copyOf(connections).forEach(Link::checkAlive);
    bridges.review();
    for (Link link : established) {
      Eviction eviction = roster.evictionOf(Objects.requireNonNull(link.peer));
      if (eviction != null) {
        link.send(new Message.Evicted(eviction));
      }
      if (eviction != null || self.isOut()) {
        link.close();
      }
    }
    if (!self.isOut()) {
      List<Member> wanted = neighbours.wanted();
      boolean callsSeeds = neighbours.isFullMesh() || links.isEmpty() || !folder.isComplete();
      dialing.dialMissing(self.incarnation(), wanted, callsSeeds, links, this::connect);
      if (!callsSeeds) {
        closeUnwanted(wanted);
      }
    }
  }

  /** Only those that this node has dialed; a peer that wants one calls back. */
  private void closeUnwanted(List<Member> wanted) {
    wanted.stream()
        .map(member -> links.get(member.incarnation()))
        .filter(Objects::nonNull)
        .forEach(Link::markUsed);
    for (Link link : established) {
      if (link.dialed != null && host.clock().monotonicMs() - link.usedAtMs > UNWANTED_MS) {
        link.close();
      }
    }
  }

  void close() {
    List.copyOf(connections).forEach(Link::close);
  }

  @Override
  public void onGreeting(Link link, ByteReader in) {
    long version = in.readVarint();
    Format stated = Format.ofVersion(version);
    if (stated == null) {
      refuse(
          link,
          vetting.refusal(
              Kind.FINAL,
              "the other node has format version "
                  + version
                  + " and "
                  + self.name()
                  + " knows only versions up to "
                  + Format.NEWEST.version()
                  + "; run the same release on both"));
      return;
    }
    Greeting greeting = Greeting.readFrom(stated, in);
    if (link.dialed != null) {
      founding.forget(link.dialed);
    }
    if (greeting instanceof Refusal refusal) {
      if (link.dialed != null && refusal.kind() == Kind.DUPLICATE) {
        dialing.reached(link.dialed, refusal.from());
      }
      noteRefusal(link, refusal);
      link.abort(null);
    } else if (greeting instanceof Greeting.Evicted evicted && link.dialed != null) {
      onEvicted(link, link.dialed, evicted.eviction());
    } else if (greeting instanceof Greeting.Empty empty && link.dialed != null) {
      founding.heard(link.dialed, empty);
      dialing.report(
          link.dialed,
          "it has no cluster yet either; one is founded once all nodes that list each other are up");
      link.abort(null);
    } else if (greeting instanceof Hello hello) {
      onHello(link, hello);
    } else {
      throw new MalformedException("it answers what nobody has asked");
    }
  }

  @Override
  public void onFrame(Link link, Bytes frame) {
    try {
      route(link, frame);
    } catch (MalformedException problem) {
      throw problem;
    } catch (RuntimeException defect) {
      host.events().defect("A message from " + link.describe() + " failed", defect);
      link.abort(null);
    }
  }

  @Override
  public long maxBatchBytes() {
    return folder.heap().frameBytes();
  }

  @Override
  public void onSkipped(Link link, int shard, long frameBytes) {
    replication.skipped(link, shard, frameBytes);
  }

  @Override
  public void onClosed(Link link, @Nullable String problem) {
    connections.remove(link);
    boolean wasLinked = link.peer != null && links.remove(link.peer.incarnation(), link);
    if (wasLinked) {
      established = List.copyOf(links.values());
      replication.unlinked(link);
      host.events()
          .info("Lost the link to " + link.describe() + (problem == null ? "" : ": " + problem));
    }
    if (link.dialed != null) {
      dialing.ended(link.dialed, wasLinked ? null : problem);
    } else if (link.peer == null && problem != null) {
      warnOnce("Closed a connection to the peer port: " + problem);
    }
  }

  private void route(Link link, Bytes frame) {
    ByteReader in = Frame.payload(frame);
    int type = in.readByte();
    switch (type) {
      case Batch.TYPE -> replication.receive(link, Batch.parse(frame));
      case ReportCodec.TYPE -> replication.receive(link, link.reports.read(in));
      case Request.WANT, Request.REPLAY, Request.STOP, Request.CREDIT, Request.FAR ->
          replication.receive(link, Request.readFrom(type, in));
      default -> {
        Message message = Message.readFrom(type, in, scratch);
        if (message instanceof Message.Evicted evicted) {
          onEvicted(link, Objects.requireNonNull(link.peer).address(), evicted.eviction());
        } else if (message instanceof Message.Bridged bridged) {
          bridges.receive(link, bridged);
        } else {
          replication.receive(link, message);
        }
      }
    }
  }

  /** The teller may be missing from this node's list, and must be called on rejoining. */
  private void onEvicted(Link link, Address teller, Eviction eviction) {
    self.hear(eviction);
    dialing.remember(teller);
    link.abort(null);
  }

  private void onHello(Link link, Hello hello) {
    if (link.dialed == null) {
      link.dialNumber = hello.dialNumber();
    } else if (folder.identity() == null && hello.cluster() != null) {
      joining.adopt(hello.cluster(), hello.format(), hello.member().name());
    }
    Eviction eviction = hello.cluster() == null ? null : roster.evictionOf(hello.member());
    if (eviction != null) {
      turnAway(link, eviction);
      return;
    }
    Refusal refusal = vetting.check(link, hello, folder.identity());
    if (link.dialed != null && (refusal == null || refusal.kind() == Kind.DUPLICATE)) {
      dialing.reached(link.dialed, hello.member().incarnation());
    }
    if (refusal != null
        && refusal.kind() == Kind.LATER
        && link.dialed == null
        && hello.cluster() == null
        && folder.identity() == null) {
      link.send(new Greeting.Empty(self.incarnation(), founding.group(dialing.otherSeeds())));
      link.close();
      return;
    }
    if (refusal != null) {
      refuse(link, refusal);
      return;
    }
    if (link.dialed == null) {
      link.send(hello(link));
    }
    link.peer = hello.member();
    Link replaced = links.put(hello.member().incarnation(), link);
    established = List.copyOf(links.values());
    if (replaced == null) {
      host.events().info("Linked to " + link.describe());
    } else {
      replication.unlinked(replaced);
      replaced.abort(null);
    }
    replication.linked(link);
  }

  private void turnAway(Link link, Eviction eviction) {
    if (link.dialed == null) {
      link.send(new Greeting.Evicted(eviction));
    } else {
      link.send(new Message.Evicted(eviction));
    }
    warnOnce(
        "The evicted member "
            + eviction.name()
            + " is back, and has been told; AB.REJOIN there lets it in again");
    link.close();
  }

  private void refuse(Link link, Refusal refusal) {
    if (link.dialed == null) {
      link.send(refusal);
    }
    noteRefusal(link, refusal);
    link.close();
  }

  private void noteRefusal(Link link, Refusal refusal) {
    Address address = link.dialed;
    if (address == null) {
      if (refusal.kind() == Kind.FINAL) {
        warnOnce("Refused a node: " + refusal.reason());
      }
    } else if (refusal.kind() == Kind.SELF) {
      dialing.reachedSelf(address);
    } else if (refusal.kind() == Kind.LATER) {
      dialing.report(address, refusal.reason());
    } else if (refusal.kind() == Kind.FINAL && folder.identity() == null) {
      host.events().fatal("Cannot join through " + address + ": " + refusal.reason());
    } else if (refusal.kind() == Kind.FINAL) {
      dialing.refused(address, "refused: " + refusal.reason());
    }
  }

  private Hello hello(Link link) {
    Identity identity = folder.identity();
    return identity == null
        ? new Hello(null, Format.NEWEST, self.member(), link.dialNumber)
        : new Hello(identity.cluster(), identity.format(), self.member(), link.dialNumber);
  }

  private void warnOnce(String message) {
    if (warned.size() == MAX_REMEMBERED_WARNINGS) {
      warned.clear();
    }
    if (warned.add(message)) {
      host.events().warn(message);
    }
  }
}
