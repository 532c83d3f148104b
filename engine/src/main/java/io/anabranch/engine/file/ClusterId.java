package io.anabranch.engine.file;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/**
 * Drawn by a cluster's founder. It signs contexts, with the cluster key if there is one, so clients
 * and logs see only its start.
 */
public record ClusterId(long high, long low) {
  public static ClusterId readFrom(ByteReader in) {
    return new ClusterId(in.readLong(), in.readLong());
  }

  public void writeTo(ByteWriter out) {
    out.writeLong(high).writeLong(low);
  }

  public byte[] secret() {
    return ByteBuffer.allocate(2 * Long.BYTES).putLong(high).putLong(low).array();
  }

  @Override
  public String toString() {
    return HexFormat.of().toHexDigits((int) (high >>> Integer.SIZE));
  }
}
