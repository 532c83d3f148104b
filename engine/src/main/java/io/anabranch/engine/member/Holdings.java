package io.anabranch.engine.member;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.Hold;
import java.util.Map;
import java.util.TreeMap;

/**
 * What one run of a node holds, as a row of the system shard. A shard is listed before any of it is
 * loaded, so whoever has a member's writes can know that it holds them.
 *
 * @param leaving whether it is to be given no shards
 * @param voter its id in the seats of ordered and strict shards; 0 until it has held one
 */
public record Holdings(
    long incarnation, Profile profile, boolean leaving, long voter, Map<Integer, Hold> shards) {
  static Holdings readFrom(ByteReader in) {
    Holdings holdings =
        new Holdings(
            in.readLong(), Profile.readFrom(in), in.readBoolean(), in.readLong(), new TreeMap<>());
    for (int left = in.readCount(); left > 0; left--) {
      holdings.shards.put(in.readInt(), Hold.readFrom(in));
    }
    return holdings;
  }

  void writeTo(ByteWriter out) {
    profile.writeTo(out.writeLong(incarnation));
    out.writeBoolean(leaving).writeLong(voter).writeVarint(shards.size());
    shards.forEach((shard, hold) -> hold.writeTo(out.writeVarint(shard)));
  }
}
