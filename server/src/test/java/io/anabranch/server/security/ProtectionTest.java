package io.anabranch.server.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ProtectionTest {
  /** Nothing here listens on it. */
  private static final InetAddress EVERYWHERE = new InetSocketAddress(0).getAddress();

  @TempDir Path dir;

  @Test
  void anExposedNodeNeedsAKeyAndAPasswordForEveryUser() throws IOException {
    Path key = dir.resolve("key");
    ClusterKey.generate(key);
    Logins password = new Logins("p", null, null);
    Logins none = new Logins(null, null, null);
    Logins withGuest = new Logins("p", null, file("user guest on nopass +get ~*"));

    assertThatThrownBy(() -> expose(password, null))
        .hasMessageContaining("keygen")
        .hasMessageNotContaining("--password-file");
    assertThatThrownBy(() -> expose(none, key))
        .hasMessageContaining("--password-file")
        .hasMessageNotContaining("keygen");
    assertThatThrownBy(() -> expose(withGuest, key))
        .isInstanceOf(Protection.ExposedException.class);
    assertThat(expose(password, key).warning()).contains("--tls-cert");
    assertThat(new Protection(none, key, null, null, false).load(EVERYWHERE, false).warning())
        .isNull();
    assertThat(new Protection(none, null, null, null, true).load(EVERYWHERE, true).warning())
        .startsWith("Anyone");
  }

  @Test
  void reloadingCannotOpenAnExposedNode() throws IOException {
    ClusterKey.generate(dir.resolve("key"));
    Protection.Loaded loaded =
        expose(new Logins(null, null, file("user ann on >p")), dir.resolve("key"));

    file("user bob on >q");
    assertThat(loaded.reload().get()).containsOnlyKeys("bob", "default");
    file("user bob on nopass");
    assertThatThrownBy(loaded.reload()::get).hasMessageContaining("nopass");
  }

  @Test
  void aUsersFileThatLeavesOutTheDefaultUserTurnsItOff() throws IOException {
    Map<String, Permissions> users =
        new Logins(
                null, null, file("# staff\r\n\r\n  user\tann on >p\u00e4ss ~* +@read # reads\r\n"))
            .readUsers();

    assertThat(users.get("default").enabled()).isFalse();
    assertThat(users.get("ann").accepts(Bytes.of(Utf8.encode("p\u00e4ss")))).isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sesame",
        "user ann on sesame",
        "user ann <sesame",
        "user ann #sesame",
        "user a >sesame\nuser a"
      })
  void aFaultInTheUsersFileNamesItsLineAndQuotesNothing(String content) throws IOException {
    Logins logins = new Logins(null, null, file(content));

    assertThatThrownBy(logins::readUsers)
        .hasMessageContaining(", line ")
        .hasMessageNotContaining("sesame");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "x-UTF-16LE-BOM"})
  void aPasswordFileIsReadHoweverItWasSaved(String encoding) throws IOException {
    Path file = Files.write(dir.resolve("password"), "two words \r\n\r\n".getBytes(encoding));

    assertThat(new Logins(null, file, null).readPassword()).isEqualTo("two words");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\n", "one\ntwo"})
  void aPasswordFileHasOneLine(String content) throws IOException {
    assertThatThrownBy(new Logins(null, file(content), null)::readPassword)
        .hasMessageContaining("a password and nothing else");
  }

  @Test
  void aKeyIsPrivateIsNeverOverwrittenAndMustBeWhole() throws IOException {
    Path key = dir.resolve("key");
    ClusterKey.generate(key);
    String text = Files.readString(key);
    ClusterKey.generate(dir.resolve("other"));

    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(key)))
        .isEqualTo("rw-------");
    assertThatThrownBy(() -> ClusterKey.generate(key)).hasMessageContaining("was left as it is");
    assertThat(key).hasContent(text);
    assertThatThrownBy(() -> ClusterKey.read(file(text.substring(0, 130))))
        .hasMessageContaining("is no cluster key");
    assertThatThrownBy(() -> Tls.forClients(key, dir.resolve("other")))
        .hasMessageContaining("not the certificate's");
  }

  private static Protection.Loaded expose(Logins logins, Path key) throws IOException {
    return new Protection(logins, key, null, null, false).load(EVERYWHERE, true);
  }

  private Path file(String content) throws IOException {
    return Files.writeString(dir.resolve("file"), content);
  }
}
