package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.replica.Batch;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Cuts the bytes that a peer sends into verified frames. */
final class LinkInput {
  private static final int MAX_GREETING_BYTES = 64 << 10;

  /** An alert, and a handshake. */
  private static final Set<Integer> TLS_RECORD_TYPES = Set.of(21, 22);

  /** A frame's header, its type and the number of its shard. */
  private static final int HEAD_BYTES = Frame.HEADER_BYTES + 6;

  /** Hears of a batch that is passed over. */
  interface Skipping {
    void begin(int shard, int frameBytes);
  }

  private final ByteWriter bytes = new ByteWriter();
  private final long maxFrameBytes;
  private final IntPredicate isTooLarge;
  private final Skipping skipping;
  private boolean hasBegun;

  /** What has yet to come of a frame that is passed over. */
  private int unwantedBytes;

  private int used;

  LinkInput(long maxFrameBytes, IntPredicate isTooLarge, Skipping skipping) {
    this.isTooLarge = isTooLarge;
    this.skipping = skipping;
    this.maxFrameBytes = maxFrameBytes;
  }

  /** Whether the first frame has come, which is the greeting. */
  boolean hasBegun() {
    return hasBegun;
  }

  /** What it holds of frames that have not been taken. */
  int size() {
    return bytes.size();
  }

  void add(ByteBuffer more) {
    bytes.write(more);
  }

  /**
   * The next whole frame, good until {@link #discardTaken}; or null. Throws {@link
   * MalformedException} at anything else.
   *
   * @param isKnown whether the handshake is done; until then only small frames are taken
   */
  @Nullable Bytes take(boolean isKnown) {
    while (isAtUnwanted(isKnown)) {
      int count = Math.min(unwantedBytes, bytes.size() - used);
      used += count;
      unwantedBytes -= count;
    }
    int start = used + (hasBegun ? 0 : checkMagic());
    if (bytes.size() - start < Frame.HEADER_BYTES) {
      return null;
    }
    int size = Frame.size(bytes.array(), start);
    if (size < 0 || (!isKnown && size > MAX_GREETING_BYTES)) {
      throw new MalformedException("a frame's header is damaged");
    }
    if (size > maxFrameBytes && bytes.size() - start >= HEAD_BYTES) {
      throw new MalformedException(
          "it sends a message of "
              + size
              + " bytes, and this node's heap allows "
              + maxFrameBytes
              + "; give all members the same -Xmx");
    }
    if (bytes.size() - start < size) {
      return null;
    }
    Bytes frame = new Bytes(bytes.array(), start, size);
    if (!Frame.payloadIsIntact(frame)) {
      throw new MalformedException("a frame's checksum does not match");
    }
    used = start + size;
    hasBegun = true;
    return frame;
  }

  void discardTaken() {
    bytes.discard(used);
    used = 0;
  }

  /**
   * Whether bytes that are here belong to a write without room. Closing the link over it would stop
   * the other shards too, and the write would only come again.
   */
  private boolean isAtUnwanted(boolean isKnown) {
    if (unwantedBytes == 0 && isKnown && bytes.size() - used >= HEAD_BYTES) {
      int size = Frame.size(bytes.array(), used);
      ByteReader head = new ByteReader(bytes.array(), used + Frame.HEADER_BYTES, used + HEAD_BYTES);
      int type = head.readByte();
      if ((type == Batch.TYPE || type == Message.BALLOT) && isTooLarge.test(size)) {
        unwantedBytes = size;
        skipping.begin(head.readInt(), size);
      }
    }
    return unwantedBytes > 0 && used < bytes.size();
  }

  private int checkMagic() {
    if (bytes.size() > 0 && TLS_RECORD_TYPES.contains(bytes.array()[0] & 0xFF)) {
      throw new MalformedException(
          "it speaks TLS, and this node does not; give all members the same --cluster-key");
    }
    int length = Math.min(bytes.size(), Preamble.MAGIC.length());
    if (!Preamble.MAGIC.slice(0, length).matches(bytes.array(), 0, length)) {
      throw new MalformedException(
          "it does not speak the peer protocol; members connect to --peer-port, and clients to --port");
    }
    return Preamble.MAGIC.length();
  }
}
