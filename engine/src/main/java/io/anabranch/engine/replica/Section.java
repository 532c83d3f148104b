package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;

/**
 * What one shard's part of a bundle says of itself. It holds the versions that {@code gives} covers
 * and {@code needs} does not, and the dots of the older ones that are still alive.
 *
 * @param needs what a replica must have before it merges this; {@code gives} covers it
 * @param gives the sender's clock
 * @param frontier the dots of {@code gives} that have all the rest among their causes
 * @param partial whether it speaks only for the keys and cells that it names, because nothing else
 *     has changed since {@code needs}
 */
public record Section(
    int shard, VersionVector needs, VersionVector gives, VersionVector frontier, boolean partial) {
  /** The other two vectors have no origin that {@code gives} lacks, so they are only counters. */
  public void writeTo(ByteWriter out) {
    out.writeVarint(shard).writeBoolean(partial).writeVector(gives);
    for (int i = 0; i < gives.size(); i++) {
      long origin = gives.originAt(i);
      out.writeVarint(gives.counterAt(i) - needs.get(origin)).writeVarint(frontier.get(origin));
    }
  }

  public static Section readFrom(ByteReader in) {
    Section section = readStart(in);
    for (int i = 0; i < section.gives.size(); i++) {
      long lacking = in.readVarint();
      long latest = in.readVarint();
      if (Math.max(lacking, latest) > section.gives.counterAt(i)) {
        throw new MalformedException("a section refers to more than it gives");
      }
      section.needs.set(section.gives.originAt(i), section.gives.counterAt(i) - lacking);
      section.frontier.set(section.gives.originAt(i), latest);
    }
    return section;
  }

  private static Section readStart(ByteReader in) {
    int shard = in.readInt();
    boolean partial = in.readBoolean();
    return new Section(shard, new VersionVector(), in.readVector(), new VersionVector(), partial);
  }
}
