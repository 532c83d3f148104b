package io.anabranch.server.tool;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.FileKind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Objects;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * The encryption of one bundle: AES-256-GCM in chunks, under a key for this file alone. This is the
 * STREAM construction of Hoang, Reyhanitabar, Rogaway and Vizar (2015): a chunk's nonce has its
 * number and whether it is the last, so none can be moved, dropped or added.
 *
 * <pre>
 * preamble | salt: 32 | tag of nothing: 16 |
 * | 64 KB, encrypted | tag: 16 | ... | less than 64 KB, encrypted | tag: 16 |
 * </pre>
 */
final class Seal {
  static final int CHUNK_BYTES = 64 << 10;
  static final int TAG_BYTES = 16;
  static final int SALT_BYTES = 32;

  private static final int NONCE_BYTES = 12;

  /** The number under which the head's tag is made, which tells a wrong key from damage. */
  private static final long HEAD = -1;

  private final byte[] salt;
  private final SecretKeySpec key;
  private final Cipher cipher;

  Seal(byte[] salt, byte[] fileKey) {
    this.salt = salt;
    this.key = new SecretKeySpec(fileKey, "AES");
    try {
      this.cipher = Cipher.getInstance("AES/GCM/NoPadding");
    } catch (GeneralSecurityException impossible) {
      throw new IllegalStateException("every Java platform has AES-GCM", impossible);
    }
  }

  /** A seal for a new file, or null if there is no key. */
  static @Nullable Seal create(FileKeys keys) throws IOException {
    byte[] salt = new byte[SALT_BYTES];
    new SecureRandom().nextBytes(salt);
    byte[] key = keys.keyFor(salt);
    return key == null ? null : new Seal(salt, key);
  }

  Bytes head() {
    ByteWriter out = new ByteWriter();
    FileKind.SEALED.writePreamble(
        out, rest -> rest.write(Bytes.of(salt)).write(encrypt(HEAD, false, Bytes.EMPTY)));
    return out.view();
  }

  boolean fits(Bytes headTag) {
    return decrypt(HEAD, false, headTag) != null;
  }

  Bytes encrypt(long number, boolean isLast, Bytes plain) {
    return Objects.requireNonNull(apply(Cipher.ENCRYPT_MODE, number, isLast, plain));
  }

  /** Null if it is not the chunk that was sealed in this place. */
  @Nullable Bytes decrypt(long number, boolean isLast, Bytes sealed) {
    return sealed.length() < TAG_BYTES ? null : apply(Cipher.DECRYPT_MODE, number, isLast, sealed);
  }

  private @Nullable Bytes apply(int mode, long number, boolean isLast, Bytes input) {
    byte[] nonce = ByteBuffer.allocate(NONCE_BYTES).putLong(number).putInt(isLast ? 1 : 0).array();
    try {
      cipher.init(mode, key, new GCMParameterSpec(Byte.SIZE * TAG_BYTES, nonce));
      return Bytes.of(cipher.doFinal(input.array(), input.offset(), input.length()));
    } catch (AEADBadTagException altered) {
      return null;
    } catch (GeneralSecurityException impossible) {
      throw new IllegalStateException("AES-GCM refused a sound key or nonce", impossible);
    }
  }
}
