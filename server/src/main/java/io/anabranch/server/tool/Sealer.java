package io.anabranch.server.tool;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.io.IOException;

/** Seals a bundle on its way to a file. */
final class Sealer {
  private final Seal seal;
  private final BundleOutput output;
  private final ByteWriter pending = new ByteWriter();
  private long chunks;

  Sealer(Seal seal, BundleOutput output) throws IOException {
    this.seal = seal;
    this.output = output;
    output.write(seal.head());
  }

  void write(Bytes plain) throws IOException {
    pending.write(plain);
    int done = 0;
    for (; pending.size() - done >= Seal.CHUNK_BYTES; done += Seal.CHUNK_BYTES) {
      output.write(
          seal.encrypt(chunks++, false, pending.view().slice(done, done + Seal.CHUNK_BYTES)));
    }
    pending.discard(done);
  }

  void finish() throws IOException {
    output.write(seal.encrypt(chunks, true, pending.view()));
  }
}
