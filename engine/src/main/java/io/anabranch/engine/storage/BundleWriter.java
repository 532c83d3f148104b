package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.store.Capture;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Writes versions as a bundle: "needs this vector, gives that vector, here is the content". A
 * snapshot is a bundle that needs nothing.
 *
 * <pre>
 * preamble | cluster | shard | needs | gives |
 * frame    | CONTENT | item... |
 * frame    | END | number of items |
 *
 * item | PLAIN | key | dot | time | value |
 *      | CELL | key | cell | versions length | versions |
 *      | ORIGIN | origin: 8 |
 * </pre>
 *
 * <p>A dot names its origin by its place in the vector that the bundle gives. A leftover may refer
 * to an origin that has yet to arrive, which an item then adds to that list.
 */
public final class BundleWriter implements Capture.Sink {
  static final int CONTENT = 1;
  static final int END = 2;
  static final int PLAIN = 0;
  static final int CELL = 1;
  static final int ORIGIN = 2;

  private static final int FRAME_BYTES = 256 << 10;

  private final DiskFile file;
  private final OriginTable origins;
  private final ByteWriter out = new ByteWriter();
  private final ByteWriter versions = new ByteWriter();
  private int frameStart;
  private long size;
  private long items;
  private @Nullable IOException failure;

  public BundleWriter(DiskFile file, ClusterId cluster, int shard, VersionVector gives) {
    this.file = file;
    this.origins = originsOf(gives);
    FileKind.BUNDLE.writePreamble(
        out,
        cluster,
        rest -> rest.writeVarint(shard).writeVector(new VersionVector()).writeVector(gives));
    beginFrame(CONTENT);
  }

  static OriginTable originsOf(VersionVector gives) {
    OriginTable origins = new OriginTable();
    for (int i = 0; i < gives.size(); i++) {
      origins.indexOf(gives.originAt(i));
    }
    return origins;
  }

  @Override
  public void plain(Bytes key, Value value) {
    origins.writeDot(out.writeByte(PLAIN).writeSized(key), value.dot());
    out.writeSigned(value.timeMs()).writeSized(value.bytes());
    endItem();
  }

  @Override
  public void cell(Bytes key, CellId id, Cell cell) {
    // One version an item, so that no item is larger than the write that made it.
    for (Version version : cell.versions()) {
      versions.clear();
      int known = origins.size();
      VersionCodec.writeCell(versions, Cell.EMPTY.with(version), origins);
      for (int added = known; added < origins.size(); added++) {
        out.writeByte(ORIGIN).writeLong(origins.originAt(added));
        endItem();
      }
      id.writeTo(out.writeByte(CELL).writeSized(key));
      out.writeSized(versions.view());
      endItem();
    }
  }

  /** Items arrive in the middle of clients' writes, so a failure is kept and thrown from here. */
  public void checkWritten() throws IOException {
    if (failure != null) {
      throw failure;
    }
  }

  /** The bytes so far. */
  public long size() {
    return size + out.size();
  }

  /** Ends the bundle; returns its size. */
  public long finish() throws IOException {
    flush();
    beginFrame(END);
    out.writeVarint(items);
    flush();
    checkWritten();
    return size;
  }

  private void endItem() {
    items++;
    if (out.size() >= FRAME_BYTES) {
      flush();
      beginFrame(CONTENT);
    }
  }

  private void beginFrame(int type) {
    frameStart = Frame.begin(out);
    out.writeByte(type);
  }

  private void flush() {
    Frame.end(out, frameStart);
    try {
      checkWritten();
      file.write(size, out.view());
    } catch (IOException problem) {
      failure = problem;
    }
    size += out.size();
    out.clear();
  }
}
