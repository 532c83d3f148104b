package io.anabranch.server.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.UnixOperatingSystemMXBean;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A folder with more open files than it has descriptors. */
class FolderDiskTest {
  private static final int FILES = 200;

  @TempDir Path dir;
  private Disk disk;

  @BeforeEach
  void openFolder() {
    disk = new FolderDisk(dir, Runnable::run, Runnable::run, true, 2);
  }

  @Test
  void renamedFilesAreWrittenSyncedAndReadWithFewDescriptors() throws IOException {
    long before = openDescriptors();
    List<DiskFile> files = new ArrayList<>();
    for (int i = 0; i < FILES; i++) {
      files.add(disk.create("new"));
      disk.rename("new", "f" + i);
    }
    for (int i = 0; i < FILES; i++) {
      files.get(i).write(0, Bytes.of("content " + i));
    }
    List<IOException> outcomes = new ArrayList<>();
    disk.syncInBackground(files.subList(0, 5), outcomes::add);

    assertThat(outcomes).containsExactly((IOException) null);
    assertThat(openDescriptors() - before).isLessThan(FILES / 4);
    for (int i = 0; i < FILES; i++) {
      assertThat(dir.resolve("f" + i)).hasContent("content " + i);
      assertThat(files.get(i).size()).isEqualTo(("content " + i).length());
      files.get(i).close();
    }
  }

  @Test
  void aFileThatLostItsDescriptorIsNotTakenForTheOneThatReplacedIt() throws IOException {
    DiskFile replaced = FileKind.publish(disk, "f", Bytes.of("old"));
    List<DiskFile> others =
        List.of(FileKind.publish(disk, "f", Bytes.of("new")), disk.create("g"), disk.create("h"));
    List<IOException> outcomes = new ArrayList<>();
    disk.syncInBackground(List.of(replaced), outcomes::add);

    assertThat(outcomes).containsExactly((IOException) null);
    assertThatThrownBy(() -> replaced.write(0, Bytes.of("bad"))).hasMessageContaining("deleted");
    assertThat(dir.resolve("f")).hasContent("new");
    others.forEach(DiskFile::close);
  }

  @Test
  void theSharesOfDescriptorsFitTheLimit() {
    for (long limit : new long[] {1024, 4096, 20_000, 1 << 20}) {
      Descriptors shares = Descriptors.share(limit, 10_000);

      assertThat(shares.clientSockets() + shares.peers() + 4L * shares.waiting() + shares.files())
          .isLessThan(limit - 64);
      assertThat(shares.files()).isGreaterThan(64);
    }
  }

  private static long openDescriptors() {
    return ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
        .getOpenFileDescriptorCount();
  }
}
