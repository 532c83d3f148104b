package io.anabranch.server.tracking;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** A file, and the SHA-256 that it had when it was read. */
record Content(Path path, String digest) {
  private static final int BUFFER_BYTES = 64 << 10;

  static Content read(Path path) throws IOException {
    Kind.FILE.require(path);
    return new Content(path, transfer(path, OutputStream.nullOutputStream()));
  }

  boolean equalsInBytes(Content other) {
    return digest.equals(other.digest);
  }

  /** Throws if what it wrote is not what had been read. */
  void writeTo(OutputStream out) throws IOException {
    Kind.FILE.require(path);
    if (!transfer(path, out).equals(digest)) {
      throw changed(path);
    }
  }

  void requireUnchanged() throws IOException {
    writeTo(OutputStream.nullOutputStream());
  }

  static IOException changed(Path path) {
    return new IOException(
        path + " changed meanwhile, and was left as it is; run the command again");
  }

  private static String transfer(Path path, OutputStream out) throws IOException {
    MessageDigest sha256;
    try {
      sha256 = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException impossible) {
      throw new IllegalStateException(impossible);
    }
    byte[] buffer = new byte[BUFFER_BYTES];
    try (InputStream in = Files.newInputStream(path)) {
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        sha256.update(buffer, 0, count);
        out.write(buffer, 0, count);
      }
    }
    return HexFormat.of().formatHex(sha256.digest());
  }
}
