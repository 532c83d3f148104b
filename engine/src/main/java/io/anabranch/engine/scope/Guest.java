package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;

/**
 * A member that demand has made an owner of a shard, beside those that hashing chose.
 *
 * @param relieves one of those, which need not hold the shard meanwhile; or empty
 */
public record Guest(int shard, String name, String relieves) {
  public static Guest readFrom(ByteReader in) {
    return new Guest(in.readInt(), in.readText(), in.readText());
  }

  public void writeTo(ByteWriter out) {
    out.writeVarint(shard).writeText(name).writeText(relieves);
  }
}
