package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;

/**
 * Whose folder this is. It is written after the logs are created, so a folder that has it must have
 * them.
 *
 * @param complete whether the node has had its first copy
 */
public record Identity(ClusterId cluster, String name, boolean complete) {
  static final String FILE = "identity";

  static Identity read(Disk disk) throws IOException {
    DiskFile file = disk.open(FILE);
    try {
      FrameReader reader = new FrameReader(file, disk.describe(FILE), file.size());
      ByteReader in = FileKind.IDENTITY.readPreamble(reader);
      if (reader.hasMore()) {
        throw reader.damaged(reader.position(), "bytes follow its end");
      }
      return new Identity(ClusterId.readFrom(in), in.readText(), in.readBoolean());
    } finally {
      file.close();
    }
  }

  void write(Disk disk) throws IOException {
    ByteWriter out = new ByteWriter();
    FileKind.IDENTITY.writePreamble(
        out, cluster, rest -> rest.writeText(name).writeBoolean(complete));
    FileKind.publish(disk, FILE, out.view()).close();
    disk.syncFolder();
  }
}
