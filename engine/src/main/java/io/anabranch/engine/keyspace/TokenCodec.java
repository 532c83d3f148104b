package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Session tokens as signed text: the latest dots that a connection has seen, whose causes are all
 * the rest.
 *
 * <pre>
 * | FORMAT | shard | dots | signature |
 * </pre>
 */
public record TokenCodec(Signer signer) {
  private static final int FORMAT = 2;

  public Bytes encode(int shard, VersionVector latest) {
    return signer.seal(
        Bytes.EMPTY, new ByteWriter().writeByte(FORMAT).writeVarint(shard).writeVector(latest));
  }

  /** Null if the text is not a token that this cluster gave out. */
  public @Nullable VersionVector decode(int shard, Bytes text) {
    ByteReader in = signer.open(Bytes.EMPTY, FORMAT, text);
    return in == null || in.readInt() != shard ? null : in.readVector();
  }
}
