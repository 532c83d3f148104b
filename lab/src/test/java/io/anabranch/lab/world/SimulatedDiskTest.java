package io.anabranch.lab.world;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class SimulatedDiskTest {
  private final Timeline timeline = new Timeline(1, null);
  private final SimulatedDisk disk = new SimulatedDisk(timeline);

  @Test
  void aCrashCanStrikeDuringAnEmptyWrite() throws IOException {
    DiskFile file = disk.create("f");
    disk.crashAfter(1);

    assertThatThrownBy(() -> file.write(0, Bytes.EMPTY)).isInstanceOf(Crash.class);
  }

  @Test
  void aBackgroundSyncSavesOnlyEarlierWritesAndOnlyOnceItHasEnded() throws IOException {
    DiskFile file = disk.create("f");
    disk.syncFolder();
    file.write(0, Bytes.of("early"));
    disk.syncInBackground(List.of(file), problem -> {});
    file.write(5, Bytes.of("late"));
    assertThat(disk.copy(true).open("f").size()).isZero();

    timeline.run(1000);
    assertThat(disk.copy(true).open("f").size()).isEqualTo(5);
    file.sync();
    assertThat(disk.copy(true).open("f").size()).isEqualTo(9);
  }

  @Test
  void aBackgroundSyncOfTheFolderSavesOnlyEarlierNamesAndOnlyOnceItHasEnded() throws IOException {
    disk.create("early");
    disk.syncFolderInBackground(problem -> {});
    disk.create("late");
    assertThat(disk.copy(true).list()).isEmpty();

    timeline.run(1000);
    assertThat(disk.copy(true).list()).containsExactly("early");
  }
}
