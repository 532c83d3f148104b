package io.anabranch.engine.file;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.format.Format;
import java.util.function.Consumer;

/**
 * How every file and every link begins. This much never changes, so that any release can tell a
 * newer format from damage.
 *
 * <pre>
 * | "ANABRANCH\n" | frame: | format version | ... |
 * </pre>
 */
public final class Preamble {

  public static final Bytes MAGIC = Bytes.of("ANABRANCH\n");

  private Preamble() {}

  /** Writes a preamble, whose frame {@code rest} completes, for readers that know this format. */
  public static void write(ByteWriter out, Format format, Consumer<ByteWriter> rest) {
    int start = Frame.begin(out.write(MAGIC));
    rest.accept(out.writeVarint(format.version()));
    Frame.end(out, start);
  }

  /** What to tell the operator about something of another format. */
  public static String otherFormat(String what, long version) {
    return what
        + " has format version "
        + version
        + ", and this release knows only versions up to "
        + Format.NEWEST.version()
        + ": use the newer release";
  }
}
