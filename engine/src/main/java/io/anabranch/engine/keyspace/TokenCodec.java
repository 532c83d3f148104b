package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Session tokens as signed text: the latest dots that a connection has seen, whose causes are all
 * the rest.
 *
 * <pre>
 * | FORMAT | (shard | dots)... | signature |
 * </pre>
 */
public record TokenCodec(Signer signer) {
  private static final int FORMAT = 2;

  public Bytes encode(Map<Integer, VersionVector> latest) {
    ByteWriter out = new ByteWriter().writeByte(FORMAT);
    latest.forEach((shard, dots) -> out.writeVarint(shard).writeVector(dots));
    return signer.seal(Bytes.EMPTY, out);
  }

  /** By shard; null if the text is not a token that this cluster gave out. */
  public @Nullable Map<Integer, VersionVector> decode(Bytes text) {
    ByteReader in = signer.open(Bytes.EMPTY, FORMAT, text);
    Map<Integer, VersionVector> latest = new TreeMap<>();
    while (in != null && in.hasMore()) {
      latest.put(in.readInt(), in.readVector());
    }
    return in == null ? null : latest;
  }
}
