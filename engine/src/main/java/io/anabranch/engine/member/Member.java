package io.anabranch.engine.member;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Settings;

/**
 * One run of a node.
 *
 * @param incarnation the run's origin in the system shard, which is fresh at every start
 * @param id the same in all runs of a member, and in no later member of that name
 * @param term how often the member has rejoined
 * @param contested whether it registered again after another run took its name while it was alive
 */
public record Member(
    long incarnation, String name, Address address, long id, long term, boolean contested) {
  /** Reads a name and an address that come from another node. */
  public static Member readFrom(ByteReader in) {
    try {
      long incarnation = in.readLong();
      String name = Settings.checkName(in.readText());
      String address = in.readText();
      return new Member(
          incarnation,
          name,
          address.isEmpty() ? Address.dialOnly(name) : Address.parse(address),
          in.readLong(),
          in.readVarint(),
          in.readBoolean());
    } catch (IllegalArgumentException problem) {
      throw new MalformedException("a member is invalid: " + problem.getMessage());
    }
  }

  public void writeTo(ByteWriter out) {
    out.writeLong(incarnation)
        .writeText(name)
        .writeText(address.isDialOnly() ? "" : address.toString());
    out.writeLong(id).writeVarint(term).writeBoolean(contested);
  }
}
