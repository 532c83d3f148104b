package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Connections between two members that can both only dial out. A third, to which both have a link,
 * passes the bytes on and keeps no state. Over one of these runs a link like any other.
 */
final class Bridges {
  private static final int PIECE_BYTES = 256 << 10;
  private static final int CONFIRM_EVERY_BYTES = 16 << 10;

  private record Name(Link carrier, long peer, long id) {}

  /**
   * One end. What the other has not confirmed counts as unsent, which bounds what the carrier
   * holds.
   */
  private final class End implements Wire {
    final Name name;
    @Nullable Receiver receiver;
    long sent;
    long confirmed;
    long received;
    long told;

    End(Name name) {
      this.name = name;
    }

    @Override
    public void send(Bytes bytes) {
      for (int from = 0; from < bytes.length(); from += PIECE_BYTES) {
        post(bytes.slice(from, Math.min(bytes.length(), from + PIECE_BYTES)), false);
      }
    }

    @Override
    public long unsentBytes() {
      return sent - confirmed;
    }

    @Override
    public void close() {
      if (ends.remove(name) != null) {
        post(Bytes.EMPTY, true);
      }
    }

    @Override
    public void abort() {
      close();
    }

    @Override
    public String localAddress() {
      return members.self().member().address().toString();
    }

    @Override
    public String remoteAddress() {
      return "a member behind " + name.carrier.describe();
    }

    void post(Bytes bytes, boolean isLast) {
      name.carrier.send(
          new Message.Bridged(
              members.incarnation(), name.peer, name.id, sent, received, isLast, bytes));
      name.carrier.flush();
      sent += bytes.length();
      told = received;
    }

    void lost() {
      ends.remove(name);
      Objects.requireNonNull(receiver).closed();
    }
  }

  private final Members members;
  private final Host host;
  private final Map<Long, Link> links;
  private final Function<Wire, Receiver> accept;
  private final Map<Name, End> ends = new LinkedHashMap<>();

  Bridges(Members members, Host host, Map<Long, Link> links, Function<Wire, Receiver> accept) {
    this.members = members;
    this.host = host;
    this.links = links;
    this.accept = accept;
  }

  /** The link that a wire runs over, if it is a bridge. */
  static @Nullable Link carrierOf(Wire wire) {
    return wire instanceof End end ? end.name.carrier : null;
  }

  /** As a {@link Dialer}, but it answers at once. */
  void dial(Address address, Function<Wire, Receiver> connected, Consumer<String> failed) {
    for (Member member : members.roster().members()) {
      List<Link> carriers =
          !member.address().equals(address) || links.containsKey(member.incarnation())
              ? List.of()
              : links.values().stream()
                  .filter(
                      link ->
                          mayCarry(link)
                              && link.isResponsive()
                              && link.report != null
                              && link.report.hears(member.incarnation()))
                  .toList();
      if (!carriers.isEmpty()) {
        Link carrier = carriers.get(host.random().nextInt(carriers.size()));
        open(new Name(carrier, member.incarnation(), host.random().nextLong()), connected);
        return;
      }
    }
    failed.accept("both only dial out, and no member has a link to both");
  }

  void receive(Link link, Message.Bridged message) {
    if (message.to() != members.incarnation()) {
      passOn(link, message);
      return;
    }
    Name name = new Name(link, message.from(), message.id());
    End end = ends.get(name);
    if (end == null
        && message.offset() == 0
        && message.received() == 0
        && !message.isLast()
        && mayCarry(link)) {
      end = open(name, accept);
    }
    if (end == null) {
      refuse(link, message);
    } else if (message.isLast() || message.offset() > end.received) {
      end.lost();
    } else if (message.offset() == end.received) {
      Bytes bytes = message.bytes();
      end.confirmed = Math.max(end.confirmed, message.received());
      end.received += bytes.length();
      if (end.received - end.told >= CONFIRM_EVERY_BYTES) {
        end.post(Bytes.EMPTY, false);
      }
      if (!bytes.isEmpty()) {
        Objects.requireNonNull(end.receiver)
            .receive(ByteBuffer.wrap(bytes.array(), bytes.offset(), bytes.length()));
      }
    }
  }

  /** Ends those whose carrier is gone, or paused. */
  void review() {
    for (End end : ends.isEmpty() ? List.<End>of() : List.copyOf(ends.values())) {
      Link carrier = end.name.carrier;
      if (!carrier.equals(links.get(carrier.incarnation())) || !mayCarry(carrier)) {
        end.close();
        end.lost();
      }
    }
  }

  private End open(Name name, Function<Wire, Receiver> connected) {
    End end = new End(name);
    ends.put(name, end);
    end.receiver = connected.apply(end);
    return end;
  }

  private void passOn(Link link, Message.Bridged message) {
    Link onward = links.get(message.to());
    if (message.from() == link.incarnation()
        && onward != null
        && mayCarry(onward)
        && mayCarry(link)) {
      onward.send(message);
    } else {
      refuse(link, message);
    }
  }

  private static void refuse(Link link, Message.Bridged message) {
    if (!message.isLast()) {
      link.send(
          new Message.Bridged(message.to(), message.from(), message.id(), 0, 0, true, Bytes.EMPTY));
    }
  }

  private static boolean mayCarry(Link link) {
    return link.carrier == null && !link.isPaused();
  }
}
