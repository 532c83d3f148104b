package io.anabranch.server.security;

import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.server.file.Durable;
import io.anabranch.server.file.FileAccess;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import javax.net.ssl.SSLContext;

/**
 * The one file that all members share: a private key and a certificate of its own making, which is
 * the only one that they trust, and a random secret for everything but TLS.
 */
public final class ClusterKey {
  private static final String FLAG = "--cluster-key";
  private static final String SECRET = "ANABRANCH SECRET";
  private static final byte[] ECDSA_WITH_SHA256 = HexFormat.of().parseHex("2a8648ce3d040302");
  private static final byte[] COMMON_NAME = HexFormat.of().parseHex("550403");

  private final Pem file;
  private final ClusterSecret secret;

  private ClusterKey(Pem file, ClusterSecret secret) {
    this.file = file;
    this.secret = secret;
  }

  public static ClusterKey read(Path path) throws IOException {
    Pem file = Pem.read(path, FLAG);
    List<byte[]> secrets = file.blocks(SECRET);
    if (secrets.size() != 1 || secrets.get(0).length != ClusterSecret.BYTES) {
      throw file.fault(
          "is no cluster key, or not all of one; copy the file that anabranch keygen wrote");
    }
    return new ClusterKey(file, new ClusterSecret(secrets.get(0)));
  }

  /** Writes a new key that only its owner can read, and never over an existing file. */
  public static void generate(Path path) throws IOException {
    ByteBuffer content = StandardCharsets.US_ASCII.encode(newKey());
    FileChannel out;
    try {
      out = FileAccess.createPrivately(path);
    } catch (FileAlreadyExistsException problem) {
      throw new IOException(
          path
              + " exists, and was left as it is: without its key, no backup of a cluster can be read",
          problem);
    } catch (NoSuchFileException problem) {
      throw new IOException("the folder of " + path + " does not exist", problem);
    }
    try (out) {
      while (content.hasRemaining()) {
        out.write(content);
      }
      out.force(true);
    } catch (IOException problem) {
      Files.deleteIfExists(path);
      throw problem;
    }
    Durable.syncFolder(Objects.requireNonNull(path.toAbsolutePath().getParent()));
  }

  public ClusterSecret secret() {
    return secret;
  }

  SSLContext tls() throws IOException {
    List<X509Certificate> own = file.certificates();
    return Tls.context(file.privateKey(own.get(0).getPublicKey()), own, own);
  }

  private static String newKey() {
    try {
      SecureRandom random = new SecureRandom();
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"), random);
      KeyPair pair = generator.generateKeyPair();
      byte[] secret = new byte[ClusterSecret.BYTES];
      random.nextBytes(secret);
      return "An Anabranch cluster key. Whoever has it can join the cluster, and read its bundles.\n"
          + Pem.block(SECRET, secret)
          + Pem.block(Pem.PRIVATE_KEY, pair.getPrivate().getEncoded())
          + Pem.block(Pem.CERTIFICATE, selfSigned(pair));
    } catch (GeneralSecurityException problem) {
      throw new IllegalStateException("this Java lacks ECDSA on P-256", problem);
    }
  }

  /** As in RFC 5280. It never expires, so that a wrong clock keeps no member out. */
  private static byte[] selfSigned(KeyPair pair) throws GeneralSecurityException {
    byte[] algorithm = Der.of(Der.SEQUENCE, Der.of(Der.OBJECT_ID, ECDSA_WITH_SHA256));
    byte[] commonName =
        Der.of(
            Der.SEQUENCE,
            Der.of(Der.OBJECT_ID, COMMON_NAME),
            Der.text(Der.UTF8_STRING, "Anabranch member"));
    byte[] name = Der.of(Der.SEQUENCE, Der.of(Der.SET, commonName));
    byte[] validity =
        Der.of(
            Der.SEQUENCE,
            Der.text(Der.UTC_TIME, "500101000000Z"),
            Der.text(Der.GENERALIZED_TIME, "99991231235959Z"));
    byte[] serial = Der.of(Der.INTEGER, new byte[] {1});
    byte[] body =
        Der.of(
            Der.SEQUENCE, serial, algorithm, name, validity, name, pair.getPublic().getEncoded());
    Signature signature = Signature.getInstance("SHA256withECDSA");
    signature.initSign(pair.getPrivate());
    signature.update(body);
    return Der.of(
        Der.SEQUENCE, body, algorithm, Der.of(Der.BIT_STRING, new byte[1], signature.sign()));
  }
}
