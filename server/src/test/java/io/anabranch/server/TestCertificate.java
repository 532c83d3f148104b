package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/** A certificate for 127.0.0.1 that is its own authority, made by the JDK's keytool. */
record TestCertificate(Path certificate, Path key) {
  private static final String PASSWORD = "only-for-tests";

  static TestCertificate create(Path folder) throws Exception {
    Path store = folder.resolve("store.p12");
    List<String> command =
        new ArrayList<>(
            List.of(Path.of(System.getProperty("java.home"), "bin", "keytool").toString()));
    command.addAll(
        List.of(
            "-genkeypair -alias node -keyalg EC -dname CN=test -ext san=ip:127.0.0.1".split(" ")));
    command.addAll(List.of("-storepass", PASSWORD, "-keystore", store.toString()));
    assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    KeyStore made = KeyStore.getInstance(store.toFile(), PASSWORD.toCharArray());
    return new TestCertificate(
        write(folder.resolve("cert.pem"), "CERTIFICATE", made.getCertificate("node").getEncoded()),
        write(
            folder.resolve("key.pem"),
            "PRIVATE KEY",
            made.getKey("node", PASSWORD.toCharArray()).getEncoded()));
  }

  private static Path write(Path file, String label, byte[] content) throws IOException {
    return Files.writeString(
        file,
        "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
            .formatted(label, Base64.getMimeEncoder().encodeToString(content)));
  }
}
