package io.anabranch.engine.relay;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.peer.Routes;
import io.anabranch.engine.replica.Replica;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What one connection has seen and written, shard by shard, here and at other nodes. */
public final class Trail {
  private static final VersionVector NOTHING = new VersionVector();

  /** Its part in one shard. The vectors are replaced, never changed. */
  public static final class Mark {
    final int shard;

    // In this node's replica: its origin, that origin's counters, and the frontier.
    private long origin;
    private long seenOwn;
    private long wroteOwn;
    private VersionVector seenOthers = NOTHING;

    private VersionVector seenElsewhere = NOTHING;
    private VersionVector wroteElsewhere = NOTHING;
    private boolean untold;
    private boolean hasNewWrites;

    /** The holder that ran its last command, or {@link Routes#HERE}. */
    long servedBy = Routes.HERE;

    private Mark(int shard) {
      this.shard = shard;
    }

    public int shard() {
      return shard;
    }

    /** The latest dots that it has seen, whose causes are all the rest. */
    public VersionVector seen() {
      VersionVector latest = seenOthers.copy();
      latest.join(seenElsewhere);
      latest.raise(origin, seenOwn);
      return latest;
    }

    public VersionVector wrote() {
      VersionVector written = wroteElsewhere.copy();
      written.raise(origin, wroteOwn);
      return written;
    }

    /** Whether its last command ran at another node. */
    public boolean wasElsewhere() {
      return servedBy != Routes.HERE;
    }

    /** From tokens, fetched keys and other holders. */
    public void seeElsewhere(VersionVector dots) {
      seenElsewhere = joined(seenElsewhere, dots);
      untold = true;
    }

    private void moveTo(Replica replica) {
      if (origin != replica.origin()) {
        seenElsewhere = seen();
        wroteElsewhere = wrote();
        origin = replica.origin();
        wroteOwn = 0;
      }
    }
  }

  private final Map<Integer, Mark> marks = new TreeMap<>();
  private @Nullable Mark last;

  public Collection<Mark> marks() {
    return marks.values();
  }

  public Mark of(int shard) {
    if (last == null || last.shard != shard) {
      last = marks.computeIfAbsent(shard, Mark::new);
    }
    return last;
  }

  /** It has looked at a replica's keys. */
  public void see(Replica replica) {
    Mark mark = of(replica.shard());
    mark.moveTo(replica);
    mark.seenOwn = replica.clock().get(mark.origin);
    mark.seenOthers = replica.frontier();
    mark.servedBy = Routes.HERE;
    mark.untold = true;
    if (mark.seenElsewhere.size() > 0) {
      mark.seenElsewhere = mark.seenElsewhere.aheadOf(replica.clock());
    }
  }

  /** It has written to a replica, up to this counter. */
  public void write(Replica replica, long counter) {
    Mark mark = of(replica.shard());
    mark.moveTo(replica);
    mark.wroteOwn = counter;
    mark.hasNewWrites = true;
    mark.untold = true;
  }

  /**
   * After a rollback, so that it names nothing that was undone. It may now name more than it saw.
   */
  public void returnTo(Replica replica) {
    Mark mark = marks.get(replica.shard());
    if (mark != null && mark.origin == replica.origin()) {
      mark.seenOwn = replica.clock().get(mark.origin);
      mark.seenOthers = replica.frontier();
      mark.wroteOwn = Math.min(mark.wroteOwn, mark.seenOwn);
    }
  }

  /** What has changed since the last call, for {@link #hear} at the node that forwards. */
  public Bytes tell() {
    ByteWriter out = new ByteWriter();
    for (Mark mark : marks.values()) {
      if (mark.untold) {
        out.writeVarint(mark.shard).writeVector(mark.seen()).writeVector(mark.wrote());
        mark.untold = false;
      }
    }
    return out.view();
  }

  /** All that it has written, in each shard where that may have grown since the last call. */
  public Map<Integer, VersionVector> takeWrites() {
    Map<Integer, VersionVector> written = new TreeMap<>();
    for (Mark mark : marks.values()) {
      if (mark.hasNewWrites) {
        written.put(mark.shard, mark.wrote());
        mark.hasNewWrites = false;
      }
    }
    return written;
  }

  void hear(Bytes told) {
    for (ByteReader in = new ByteReader(told); in.hasMore(); ) {
      Mark mark = of(in.readInt());
      mark.seeElsewhere(in.readVector());
      mark.wroteElsewhere = joined(mark.wroteElsewhere, in.readVector());
      mark.hasNewWrites = true;
    }
  }

  private static VersionVector joined(VersionVector one, VersionVector other) {
    VersionVector both = one.copy();
    both.join(other);
    return both;
  }
}
