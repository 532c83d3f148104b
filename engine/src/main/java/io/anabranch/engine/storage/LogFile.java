package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One file of a shard's log. A position counts the bytes of all frames since the log began, and the
 * file is named after its first, so that a missing or shortened file shows.
 *
 * @param base the clock before its first frame
 */
record LogFile(String name, DiskFile file, long start, VersionVector base, int preambleBytes) {
  private static final Pattern NAME = Pattern.compile("shard-(\\d+)-\\p{XDigit}{16}\\.log");

  static boolean isOf(int shard, String name) {
    Matcher parts = NAME.matcher(name);
    return parts.matches() && parts.group(1).equals(Integer.toString(shard));
  }

  static String name(int shard, long start) {
    return "shard-" + shard + "-" + HexFormat.of().toHexDigits(start) + ".log";
  }

  static LogFile create(Disk disk, ClusterId cluster, int shard, long start, VersionVector base)
      throws IOException {
    ByteWriter out = new ByteWriter();
    FileKind.LOG.writePreamble(
        out, cluster, rest -> rest.writeVarint(shard).writeVarint(start).writeVector(base));
    String name = name(shard, start);
    return new LogFile(name, FileKind.publish(disk, name, out.view()), start, base, out.size());
  }

  long offsetOf(long position) {
    return position - start + preambleBytes;
  }
}
