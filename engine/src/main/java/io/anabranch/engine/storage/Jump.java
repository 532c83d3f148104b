package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.replica.Batch;

/**
 * The log's note that a bundle was merged. The bundle stays in the folder until a snapshot has it.
 *
 * <pre>
 * | TYPE | bundle: 8 | gives | END |
 * </pre>
 *
 * @param bundle the number in that file's name
 */
record Jump(long bundle, VersionVector gives) {
  private static final int TYPE = 2;

  static Jump parse(Bytes frame) {
    ByteReader in = Frame.payload(frame);
    if (in.readByte() != TYPE) {
      throw new MalformedException("a frame is neither a batch nor a merge");
    }
    return new Jump(in.readLong(), in.readVector());
  }

  Bytes frame() {
    ByteWriter out = new ByteWriter();
    Frame.begin(out);
    Frame.end(out.writeByte(TYPE).writeLong(bundle).writeVector(gives).writeByte(Batch.END), 0);
    return out.view();
  }
}
