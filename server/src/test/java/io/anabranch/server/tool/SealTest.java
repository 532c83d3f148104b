package io.anabranch.server.tool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SealTest {
  private static final FileKeys KEYS = new ClusterSecret(new byte[ClusterSecret.BYTES])::fileKey;
  private static final int STORED_CHUNK = Seal.CHUNK_BYTES + Seal.TAG_BYTES;

  @TempDir Path dir;

  @ParameterizedTest
  @ValueSource(ints = {0, 1, Seal.CHUNK_BYTES, 3 * Seal.CHUNK_BYTES + 7})
  void whatWasSealedIsReadBackAcrossVolumes(int size) throws IOException {
    byte[] content = new byte[size];
    new Random(size).nextBytes(content);

    assertThat(unseal(seal(content, 50_000L), KEYS)).isEqualTo(content);
  }

  @Test
  void noByteCanBeChangedCutOrAdded() throws IOException {
    byte[] sealed = Files.readAllBytes(seal(new byte[40], null).get(0));

    for (int at = 0; at < sealed.length; at++) {
      byte[] changed = sealed.clone();
      changed[at] ^= 1;
      assertRefused(changed);
      assertRefused(Arrays.copyOf(sealed, at));
    }
    assertRefused(Arrays.copyOf(sealed, sealed.length + 1));
  }

  @Test
  void noChunkCanBeMovedOrLeftOut() throws IOException {
    String sealed =
        Bytes.of(Files.readAllBytes(seal(new byte[2 * Seal.CHUNK_BYTES], null).get(0))).toString();
    int start = sealed.length() - 2 * STORED_CHUNK - Seal.TAG_BYTES;
    String head = sealed.substring(0, start);
    String first = sealed.substring(start, start + STORED_CHUNK);
    String second = sealed.substring(start + STORED_CHUNK, start + 2 * STORED_CHUNK);
    String last = sealed.substring(start + 2 * STORED_CHUNK);

    for (String chunks : List.of(second + first + last, first + last, first + second)) {
      assertRefused(Bytes.of(head + chunks).toArray());
    }
  }

  @Test
  void aMissingOrWrongKeyIsNamed() throws IOException {
    List<Path> files = seal(new byte[1], null);

    assertThatThrownBy(() -> unseal(files, FileKeys.NONE))
        .hasMessageContaining("give its cluster's --cluster-key");
    assertThatThrownBy(() -> unseal(files, salt -> new byte[32]))
        .hasMessageContaining("another cluster key");
  }

  @Test
  void aBundleWithoutASealIsRefusedWhereThereIsAKey() throws IOException {
    ByteWriter plain = new ByteWriter();
    FileKind.BUNDLE.writePreamble(plain, rest -> {});
    BundleFile bundle =
        BundleFile.group(List.of(Files.write(dir.resolve("plain"), plain.view().toArray()))).get(0);

    assertThatThrownBy(() -> bundle.verify(KEYS, false))
        .hasMessageContaining("--allow-unencrypted");
    assertThatThrownBy(() -> bundle.verify(KEYS, true)).hasMessageContaining("is damaged");
    bundle.close();
  }

  @Test
  void aBundleIsNoMoreOpenThanTheOneThatItReplaces() throws IOException {
    Set<PosixFilePermission> guarded = PosixFilePermissions.fromString("r--r-----");
    Files.setPosixFilePermissions(seal(new byte[1], null).get(0), guarded);

    for (Long maxBytes : Arrays.asList(null, 1000L, 1000L, null)) {
      for (Path file : seal(new byte[2000], maxBytes)) {
        assertThat(Files.getPosixFilePermissions(file)).isEqualTo(guarded);
      }
    }
  }

  private List<Path> seal(byte[] content, Long maxBytes) throws IOException {
    try (BundleOutput output = new BundleOutput(dir.resolve("sealed"), maxBytes)) {
      Sealer sealer = new Sealer(Seal.create(KEYS), output);
      sealer.write(Bytes.of(content));
      sealer.finish();
      return output.finish();
    }
  }

  private void assertRefused(byte[] file) throws IOException {
    Path path = Files.write(dir.resolve("altered"), file);
    assertThatThrownBy(() -> unseal(List.of(path), KEYS)).isInstanceOf(DataException.class);
  }

  private static byte[] unseal(List<Path> files, FileKeys keys) throws IOException {
    BundleFile stored = BundleFile.group(files).get(0);
    try {
      DiskFile content = new UnsealedFile(stored, "it", keys);
      byte[] all = new byte[(int) content.size()];
      content.read(0, all, 0, all.length);
      return all;
    } finally {
      stored.close();
    }
  }
}
