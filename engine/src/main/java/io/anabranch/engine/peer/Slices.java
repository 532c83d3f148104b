package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.bytes.MalformedException;
import java.util.HashMap;
import java.util.Map;

/**
 * Batches that cross a limited link in slices, so that a large one neither bursts past the limit
 * nor holds up other origins. Each stream has at most one such parcel under way.
 */
final class Slices {
  /** While so much waits to be sliced, no stream reads more of the log. */
  private static final long MAX_UNSENT_BYTES = 32 << 20;

  private static final int MAX_ARRIVING = 1 << 16;

  private record Lane(int shard, long origin) {}

  /** Frames on their way out. */
  final class Parcel {
    private final Lane lane;
    private final Bytes bytes;
    private final boolean isPacked;
    private int sent;

    private Parcel(Lane lane, Bytes bytes, boolean isPacked) {
      this.lane = lane;
      this.bytes = bytes;
      this.isPacked = isPacked;
      unsentBytes += bytes.length();
    }

    /** Sends the next slice; returns its size on the wire. */
    int send(Link link, long mostBytes) {
      int from = sent;
      sent += (int) Math.min(mostBytes, bytes.length() - from);
      unsentBytes -= isSent() ? bytes.length() : 0;
      return link.sendCharged(
          new Message.Slice(
              lane.shard, lane.origin, from, bytes.length(), isPacked, bytes.slice(from, sent)));
    }

    boolean isSent() {
      return sent == bytes.length();
    }

    /** An empty parcel takes its place, so that the peer lets go of what it has. */
    void cancel(Link link) {
      unsentBytes -= bytes.length();
      link.send(new Message.Slice(lane.shard, lane.origin, 0, 0, false, Bytes.EMPTY));
    }
  }

  private final long maxBytes;
  private final Map<Lane, ByteWriter> arriving = new HashMap<>();
  private long arrivingBytes;
  private long unsentBytes;

  Slices(long maxFrameBytes) {
    this.maxBytes = maxFrameBytes + MAX_UNSENT_BYTES;
  }

  boolean hasRoom() {
    return unsentBytes < MAX_UNSENT_BYTES;
  }

  /** Copies frames that lie end to end, compressed if that is allowed. */
  Parcel wrap(int shard, long origin, Bytes frames, boolean packs) {
    ByteWriter copy = new ByteWriter();
    if (packs) {
      Compression.write(copy, frames);
    } else {
      copy.write(frames);
    }
    return new Parcel(new Lane(shard, origin), copy.view(), packs);
  }

  /** Returns the frames of the parcel that this slice ends, or else none. */
  Bytes receive(Message.Slice slice) {
    Lane lane = new Lane(slice.shard(), slice.origin());
    if (slice.offset() == 0) {
      ByteWriter replaced = arriving.put(lane, new ByteWriter());
      arrivingBytes -= replaced == null ? 0 : replaced.size();
    }
    ByteWriter parcel = arriving.get(lane);
    if (parcel == null || slice.offset() != parcel.size()) {
      return Bytes.EMPTY;
    }
    parcel.write(slice.bytes());
    arrivingBytes += slice.bytes().length();
    if (arrivingBytes > maxBytes || arriving.size() > MAX_ARRIVING) {
      throw new MalformedException("it has begun more than it may");
    }
    if (parcel.size() < slice.total()) {
      return Bytes.EMPTY;
    }
    arriving.remove(lane);
    arrivingBytes -= parcel.size();
    return slice.isPacked()
        ? Compression.read(new ByteReader(parcel.view()), new ByteWriter())
        : parcel.view();
  }
}
