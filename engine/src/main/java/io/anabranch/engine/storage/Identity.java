package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * Whose folder this is. It is written after the logs are created, so a folder that has it must have
 * them.
 *
 * @param name empty in a folder that was made for a new member, who is named at its first start
 * @param id random; it tells this member from a later one of the same name
 * @param term how often the member has rejoined
 * @param held the data shards that the folder has complete, or must have the files of
 * @param dropped the shards whose files are to be deleted
 */
public record Identity(
    ClusterId cluster,
    Format format,
    String name,
    long id,
    long term,
    Stage stage,
    Set<Integer> held,
    Set<Integer> dropped) {
  static final String FILE = "identity";

  /** Where the node is in its life. */
  public enum Stage {
    /** It has yet to get its first copy. */
    JOINING,
    MEMBER,
    LEFT
  }

  Identity holding(Set<Integer> nextHeld, Set<Integer> nextDropped) {
    return new Identity(cluster, format, name, id, term, stage, nextHeld, nextDropped);
  }

  /** Whether the node has had its first copy. */
  public boolean complete() {
    return stage != Stage.JOINING;
  }

  static Identity read(Disk disk) throws IOException {
    DiskFile file = disk.open(FILE);
    try {
      FrameReader reader = new FrameReader(file, disk.describe(FILE), file.size());
      FileKind.Header header = FileKind.IDENTITY.readHeader(reader);
      ByteReader in = header.rest();
      if (reader.hasMore()) {
        throw reader.damaged(reader.position(), "bytes follow its end");
      }
      return new Identity(
          ClusterId.readFrom(in),
          header.format(),
          in.readText(),
          in.readLong(),
          in.readVarint(),
          Stage.valueOf(in.readText()),
          readIds(in),
          readIds(in));
    } catch (MalformedException | IllegalArgumentException problem) {
      throw DataException.damaged(disk.describe(FILE), 0, String.valueOf(problem.getMessage()));
    } finally {
      file.close();
    }
  }

  void write(Disk disk) throws IOException {
    ByteWriter out = new ByteWriter();
    FileKind.IDENTITY.writePreamble(
        out,
        format,
        cluster,
        rest -> {
          rest.writeText(name).writeLong(id).writeVarint(term).writeText(stage.name());
          for (Set<Integer> ids : List.of(held, dropped)) {
            rest.writeVarint(ids.size());
            new TreeSet<>(ids).forEach(rest::writeVarint);
          }
        });
    FileKind.publish(disk, FILE, out.view()).close();
    disk.syncFolder();
  }

  private static Set<Integer> readIds(ByteReader in) {
    Set<Integer> ids = new TreeSet<>();
    for (int left = in.readCount(); left > 0; left--) {
      ids.add(in.readInt());
    }
    return ids;
  }
}
