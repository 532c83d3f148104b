package io.anabranch.server.file;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Who may read a file, where its file system has POSIX permissions. */
public final class FileAccess {
  private static final Set<StandardOpenOption> CREATE =
      Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);

  private FileAccess() {}

  /** Creates a file that must not exist, and that is at no time open to others. */
  public static FileChannel createPrivately(Path file) throws IOException {
    return file.getFileSystem().supportedFileAttributeViews().contains("posix")
        ? FileChannel.open(
            file,
            CREATE,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")))
        : FileChannel.open(file, CREATE);
  }

  /** Gives a file another's permissions, group and owner, as far as this user may. */
  public static void copy(Path from, Path to) throws IOException {
    PosixFileAttributeView view = Files.getFileAttributeView(to, PosixFileAttributeView.class);
    if (view == null) {
      return;
    }
    PosixFileAttributes wanted = Files.readAttributes(from, PosixFileAttributes.class);
    try {
      view.setPermissions(wanted.permissions());
      view.setGroup(wanted.group());
      view.setOwner(wanted.owner());
    } catch (FileSystemException refused) {
      // Only root may give files away, and FAT has no permissions; cp -p goes on too.
    }
  }
}
