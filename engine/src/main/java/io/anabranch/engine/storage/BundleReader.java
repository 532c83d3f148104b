package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.replica.Merge;
import io.anabranch.engine.replica.Replica;
import java.io.IOException;

/** Reads what {@link BundleWriter} wrote. */
public final class BundleReader {
  private BundleReader() {}

  /** Merges a bundle into a replica, which is of no further use if this throws. */
  public static void merge(DiskFile source, String description, ClusterId cluster, Replica replica)
      throws IOException {
    FrameReader file = new FrameReader(source, description, source.size());
    long offset = 0;
    try {
      ByteReader preamble = FileKind.BUNDLE.readPreamble(file, cluster, replica.shard());
      if (preamble.readVector().size() > 0) {
        throw new DataException(description + " holds only changes, and not a whole shard");
      }
      VersionVector gives = preamble.readVector();
      OriginTable origins = BundleWriter.originsOf(gives);
      Merge merge = replica.merge(gives);
      long items = 0;
      while (true) {
        offset = file.position();
        ByteReader in = Frame.payload(file.next());
        if (in.readByte() == BundleWriter.CONTENT) {
          items += readItems(in, origins, merge);
        } else if (in.readVarint() == items && !file.hasMore()) {
          merge.finish();
          return;
        } else {
          throw file.damaged(offset, "its content does not match its end");
        }
      }
    } catch (MalformedException problem) {
      throw file.damaged(offset, String.valueOf(problem.getMessage()));
    }
  }

  private static int readItems(ByteReader in, OriginTable origins, Merge merge) {
    int items = 0;
    for (; in.hasMore(); items++) {
      int kind = in.readByte();

      switch (kind) {
        case BundleWriter.PLAIN ->
            merge.plain(
                in.readSized(), new Value(origins.readDot(in), in.readSigned(), in.readSized()));
        case BundleWriter.CELL ->
            merge.cell(
                in.readSized(),
                CellId.readFrom(in),
                VersionCodec.readCell(in.readSized(), origins));
        case BundleWriter.ORIGIN -> origins.indexOf(in.readLong());
        default -> throw new MalformedException("unknown item " + kind);
      }
    }
    return items;
  }
}
