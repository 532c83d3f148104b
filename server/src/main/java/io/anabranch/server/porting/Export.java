package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.anabranch.server.file.Durable;
import io.anabranch.server.file.FileAccess;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.UUID;

/** Writes a node's keys as JSON Lines. */
public final class Export {
  private static final byte[] START = "{\"key\":".getBytes(UTF_8);

  private Export() {}

  public static Summary toStream(Endpoint node, OutputStream out) throws IOException {
    Summary summary = new Summary();
    try (Pipeline bulk = Pipeline.toNode(node);
        Pipeline aside = Pipeline.toNode(node);
        Progress progress = new Progress("Exporting")) {
      List<String> elsewhere = NodeScopes.of(aside).partlyElsewhere();
      if (!elsewhere.isEmpty()) {
        summary.note(
            "These are the keys that this node holds; other members hold some of: "
                + String.join(", ", elsewhere));
      }
      JsonLinesWriter writer = new JsonLinesWriter(out, summary);
      new ServerReader(bulk, aside, summary, writer).read(progress);
      writer.flush();
    }
    return summary;
  }

  /** The file gets its name only when all of it is on disk. */
  public static Summary toFile(Endpoint node, Path file) throws IOException {
    boolean replaces = Files.exists(file);
    if (replaces && !isExport(file)) {
      throw new IOException(
          file + " exists and is no export, so it was left as it is; choose another name");
    }
    Path target = replaces ? file.toRealPath() : file.toAbsolutePath();
    Path folder = Objects.requireNonNull(target.getParent());
    if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw new IOException("the folder " + folder + " does not exist, or may not be written to");
    }
    Path temporary = folder.resolve(".anabranch-" + UUID.randomUUID() + ".tmp");
    temporary.toFile().deleteOnExit(); // Ctrl-C runs no finally block.
    try {
      Summary summary;
      try (FileChannel channel =
          replaces
              ? FileAccess.createPrivately(temporary)
              : FileChannel.open(
                  temporary, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
        if (replaces) {
          FileAccess.copy(target, temporary);
        }
        summary = toStream(node, Channels.newOutputStream(channel));
        channel.force(false);
      }
      Files.move(temporary, target, StandardCopyOption.ATOMIC_MOVE);
      Durable.syncFolder(folder);
      return summary;
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  private static boolean isExport(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] start = in.readNBytes(START.length);
      return start.length == 0 || Arrays.equals(start, START);
    }
  }
}
