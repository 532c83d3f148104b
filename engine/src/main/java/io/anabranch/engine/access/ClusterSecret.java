package io.anabranch.engine.access;

import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** The random bytes that a cluster's members share. Only keys derived from them are ever used. */
public final class ClusterSecret {
  public static final int BYTES = 32;

  private static final String ALGORITHM = "HmacSHA256";

  private final byte[] bytes;

  public ClusterSecret(byte[] bytes) {
    if (bytes.length != BYTES) {
      throw new IllegalArgumentException("a cluster's secret has " + BYTES + " bytes");
    }
    this.bytes = bytes.clone();
  }

  /** The key that signs contexts and tokens. */
  public byte[] signingKey(byte[] clusterId) {
    return expand("anabranch signing ", clusterId);
  }

  /** The key of the one sealed file that has this salt. */
  public byte[] fileKey(byte[] salt) {
    return expand("anabranch file ", salt);
  }

  /** One block of HKDF-Expand (RFC 5869), which Java 17 has no class for. */
  private byte[] expand(String purpose, byte[] subject) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(bytes, ALGORITHM));
      mac.update(purpose.getBytes(StandardCharsets.US_ASCII));
      mac.update(subject);
      return mac.doFinal(new byte[] {1});
    } catch (GeneralSecurityException impossible) {
      throw new IllegalStateException("every Java platform has " + ALGORITHM, impossible);
    }
  }
}
