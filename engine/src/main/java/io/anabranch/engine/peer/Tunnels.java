package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Receiver;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Client connections that one node carries to another over their link, or to itself. The holder
 * serves one as it would any client.
 */
public final class Tunnels {
  /** The end at the node that forwards. Its methods are called when commands may run. */
  public interface Caller {
    /** What the holder's connection has seen and written, ahead of the replies that led to it. */
    void onMarks(Bytes marks);

    /** Whole replies, end to end. */
    void onReplies(Bytes replies);

    /** {@code refused} says that the holder ran nothing that it has not answered. */
    void onEnd(boolean refused);

    /** The holder has sent more at once than this node has room for, and the tunnel has ended. */
    void onOverflow(TooLargeException problem);
  }

  private static final int OPEN = 0;
  private static final int REQUESTS = 1;
  private static final int HANG_UP = 2;
  private static final int MARKS = 3;
  private static final int MORE_REPLIES = 4;
  private static final int REPLIES = 5;
  private static final int REFUSED = 6;
  private static final int ENDED = 7;
  private static final int PIECE_BYTES = 1 << 20;
  private static final long CONGESTED_BYTES = 8 << 20;

  /** A null link leads to this node. */
  private record Name(@Nullable Link link, long id) {}

  /** One tunnel, as the node that forwards has it. */
  public final class Near {
    private final Name name;
    private final Caller caller;
    private final ByteWriter replies = new ByteWriter(maxReplyBytes);

    private Near(Name name, Caller caller) {
      this.name = name;
      this.caller = caller;
    }

    public void send(Bytes requests) {
      post(name, REQUESTS, REQUESTS, requests);
    }

    public boolean isCongested() {
      return isFull(name);
    }

    /** Whether its link has been silent for too long. */
    public boolean isSilent() {
      return name.link != null && !name.link.isResponsive();
    }

    /** The caller hears nothing more. */
    public void close() {
      if (near.remove(name) != null) {
        post(name, HANG_UP, HANG_UP, Bytes.EMPTY);
      }
    }
  }

  /** One tunnel, as the holder has it. */
  public final class Far {
    private final Name name;
    private @Nullable Receiver receiver;

    private Far(Name name) {
      this.name = name;
    }

    public void send(Bytes marks, Bytes replies) {
      if (!marks.isEmpty()) {
        post(name, MARKS, MARKS, marks);
      }
      post(name, MORE_REPLIES, REPLIES, replies);
    }

    /** If so, its receiver hears when that is over. */
    public boolean isCongested() {
      boolean isFull = isFull(name);
      if (isFull) {
        congested.add(this);
      }
      return isFull;
    }

    public void close(boolean refused) {
      if (far.remove(name) != null) {
        post(name, refused ? REFUSED : ENDED, refused ? REFUSED : ENDED, Bytes.EMPTY);
        later.add(this::closed);
      }
    }

    /** The incarnation that forwards; 0 for this node. */
    public long caller() {
      return name.link == null ? 0 : name.link.incarnation();
    }

    public String describe() {
      return name.link == null
          ? "tunnel:0"
          : Objects.requireNonNull(name.link.peer).address().toString();
    }

    private void closed() {
      congested.remove(this);
      Objects.requireNonNull(receiver).closed();
    }
  }

  private final long maxReplyBytes;
  private final Map<Name, Near> near = new LinkedHashMap<>();
  private final Map<Name, Far> far = new LinkedHashMap<>();
  private final Set<Far> congested = new LinkedHashSet<>();
  private final Deque<Runnable> later = new ArrayDeque<>();
  private @Nullable BiFunction<Far, Bytes, Receiver> acceptor;
  private long lastId;

  Tunnels(Limits limits) {
    this.maxReplyBytes = Math.min(ByteWriter.MAX_BYTES, limits.clientBytes());
  }

  /** Says who serves a tunnel, given its greeting. */
  public void serveWith(BiFunction<Far, Bytes, Receiver> accept) {
    acceptor = accept;
  }

  /** Does what had to wait until commands may run. */
  public void deliver() {
    for (int left = later.size(); left > 0; left--) {
      later.remove().run();
    }
    if (!congested.isEmpty()) {
      congested.removeIf(
          each -> {
            boolean drained = !isFull(each.name);
            if (drained) {
              Objects.requireNonNull(each.receiver).drained();
            }
            return drained;
          });
    }
  }

  boolean hasDeliveries() {
    return !later.isEmpty();
  }

  Near open(@Nullable Link link, Bytes greeting, Caller caller) {
    Near opened = new Near(new Name(link, ++lastId), caller);
    near.put(opened.name, opened);
    post(opened.name, OPEN, OPEN, greeting);
    return opened;
  }

  void receive(Link link, Message.Tunnel message) {
    if (message.number() > link.lastTunneled) {
      link.lastTunneled = message.number();
      link.markUsed();
      receive(new Name(link, message.id()), message.kind(), message.body());
    }
  }

  void unlinked(Link link) {
    for (Far each : List.copyOf(far.values())) {
      if (link.equals(each.name.link)) {
        far.remove(each.name);
        later.add(each::closed);
      }
    }
    near.keySet().stream()
        .filter(name -> link.equals(name.link))
        .forEach(name -> later.add(() -> receive(name, ENDED, Bytes.EMPTY)));
  }

  private void receive(Name name, int kind, Bytes body) {
    Far served = far.get(name);
    Near calling = near.get(name);
    if (kind > ENDED || (kind == OPEN && served != null)) {
      throw new MalformedException("a tunnel's message is out of place");
    }
    if (kind == OPEN) {
      Far opened = new Far(name);
      opened.receiver = Objects.requireNonNull(acceptor).apply(opened, body);
      far.put(name, opened);
    } else if (kind == REQUESTS && served != null) {
      Objects.requireNonNull(served.receiver)
          .receive(ByteBuffer.wrap(body.array(), body.offset(), body.length()));
    } else if (kind == HANG_UP && served != null) {
      far.remove(name);
      served.closed();
    } else if (kind > HANG_UP && calling != null) {
      if (kind != MARKS && calling.replies.size() + (long) body.length() > maxReplyBytes) {
        calling.close();
        calling.caller.onOverflow(new TooLargeException(maxReplyBytes));
      } else {
        answer(calling, kind, body);
      }
    }
  }

  private static boolean isFull(Name name) {
    return name.link != null && name.link.unsentBytes() > CONGESTED_BYTES;
  }

  private void answer(Near calling, int kind, Bytes body) {
    switch (kind) {
      case MARKS -> calling.caller.onMarks(body);
      case MORE_REPLIES -> calling.replies.write(body);
      case REPLIES -> {
        calling.caller.onReplies(
            calling.replies.size() == 0 ? body : calling.replies.write(body).view());
        calling.replies.clear();
      }
      default -> {
        near.remove(calling.name);
        calling.caller.onEnd(kind == REFUSED);
      }
    }
  }

  private void post(Name name, int kind, int lastKind, Bytes body) {
    Link link = name.link;
    if (link == null) {
      Bytes kept = body.copy();
      later.add(() -> receive(name, lastKind, kept));
      return;
    }
    link.markUsed();
    int from = 0;
    for (;
        kind != OPEN && kind != MARKS && body.length() - from > PIECE_BYTES;
        from += PIECE_BYTES) {
      link.send(
          new Message.Tunnel(++link.tunneled, kind, name.id, body.slice(from, from + PIECE_BYTES)));
      link.flush();
    }
    link.send(
        new Message.Tunnel(++link.tunneled, lastKind, name.id, body.slice(from, body.length())));
  }
}
