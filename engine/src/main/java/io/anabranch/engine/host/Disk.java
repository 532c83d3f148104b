package io.anabranch.engine.host;

import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One flat folder. A change to its names is safe from a power cut only after {@link #syncFolder}.
 */
public interface Disk {
  List<String> list() throws IOException;

  /** Opens a file that exists. */
  DiskFile open(String name) throws IOException;

  /** Opens an empty file, in place of any with that name. */
  DiskFile create(String name) throws IOException;

  /** Renames in one step, in place of any file with the new name. */
  void rename(String from, String to) throws IOException;

  /** Deletes the file if there is one. */
  void delete(String name) throws IOException;

  void syncFolder() throws IOException;

  /**
   * Syncs while the engine goes on; {@code done} gets the first failure, or null, in a later turn.
   * Bytes that it fails to write also fail the file's next {@link DiskFile#sync}.
   */
  void syncInBackground(List<DiskFile> files, Consumer<@Nullable IOException> done);

  /** As {@link #syncInBackground}, for the folder's names. */
  void syncFolderInBackground(Consumer<@Nullable IOException> done);

  /** The room that is left for files. */
  long freeBytes() throws IOException;

  /** How a person would find the file, for messages. */
  String describe(String name);
}
