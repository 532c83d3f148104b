package io.anabranch.engine.keyspace;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Base64;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** Turns bytes into URL-safe text that only this cluster can have made, and back. */
public final class Signer {
  private static final String ALGORITHM = "HmacSHA256";
  private static final int SIGNATURE_BYTES = 12;

  private final SecretKeySpec secret;
  private @Nullable Mac mac;

  /** Every node of a cluster must be given the same secret, and no client. */
  public Signer(byte[] secret) {
    this.secret = new SecretKeySpec(secret, ALGORITHM);
  }

  /**
   * Signs the body, which begins with a byte for its format.
   *
   * @param subject what the text is good for; it is signed, and not included
   */
  Bytes seal(Bytes subject, ByteWriter body) {
    body.write(Bytes.of(sign(subject, body.view())));
    return Bytes.of(Base64.getUrlEncoder().withoutPadding().encode(body.view().toArray()));
  }

  /** What follows the format in the body; null unless the text was sealed for this subject. */
  @Nullable ByteReader open(Bytes subject, int format, Bytes text) {
    Bytes signed;
    try {
      signed = Bytes.of(Base64.getUrlDecoder().decode(text.toArray()));
    } catch (IllegalArgumentException notBase64) {
      return null;
    }
    int end = signed.length() - SIGNATURE_BYTES;
    boolean genuine =
        end >= 1
            && signed.at(0) == format
            && MessageDigest.isEqual(
                sign(subject, signed.slice(0, end)), signed.slice(end, signed.length()).toArray());
    return genuine ? new ByteReader(signed.slice(1, end)) : null;
  }

  private byte[] sign(Bytes subject, Bytes body) {
    Mac signer = mac();
    signer.update(ByteBuffer.allocate(Integer.BYTES).putInt(subject.length()).array());
    signer.update(subject.array(), subject.offset(), subject.length());
    signer.update(body.array(), body.offset(), body.length());
    return Arrays.copyOf(signer.doFinal(), SIGNATURE_BYTES);
  }

  /** Made on first use, since loading the platform's cryptography would slow every start. */
  private Mac mac() {
    if (mac == null) {
      try {
        Mac created = Mac.getInstance(ALGORITHM);
        created.init(secret);
        mac = created;
      } catch (GeneralSecurityException impossible) {
        throw new IllegalStateException("every Java platform has " + ALGORITHM, impossible);
      }
    }
    return mac;
  }
}
