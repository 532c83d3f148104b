package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.Preamble;
import java.nio.ByteBuffer;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Cuts the bytes that a peer sends into verified frames. */
final class LinkInput {
  private static final int MAX_GREETING_BYTES = 64 << 10;

  /** An alert, and a handshake. */
  private static final Set<Integer> TLS_RECORD_TYPES = Set.of(21, 22);

  private final ByteWriter bytes = new ByteWriter();
  private final long maxFrameBytes;
  private boolean hasBegun;
  private int used;

  LinkInput(long maxFrameBytes) {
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
    int start = used + (hasBegun ? 0 : checkMagic());
    if (bytes.size() - start < Frame.HEADER_BYTES) {
      return null;
    }
    int size = Frame.size(bytes.array(), start);
    if (size < 0 || (!isKnown && size > MAX_GREETING_BYTES)) {
      throw new MalformedException("a frame's header is damaged");
    }
    if (size > maxFrameBytes) {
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
