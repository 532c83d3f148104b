package io.anabranch.server.file;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** Makes names safe from a power cut. Syncing a file covers only its content. */
public final class Durable {
  private Durable() {}

  public static void syncFolder(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder, StandardOpenOption.READ)) {
      channel.force(true);
    } catch (IOException problem) {
      throw new IOException("syncing " + folder + ": " + problem.getMessage(), problem);
    }
  }

  /** With those above it, as far as they are missing. */
  public static void createFolder(Path folder) throws IOException {
    Path parent = folder.toAbsolutePath().getParent();
    if (parent != null && !Files.isDirectory(folder)) {
      createFolder(parent);
      Files.createDirectories(folder);
      syncFolder(parent);
    }
  }
}
