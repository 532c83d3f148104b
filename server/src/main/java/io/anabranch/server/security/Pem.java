package io.anabranch.server.security;

import io.anabranch.server.text.SmallFile;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A file of labelled Base64 blocks, as OpenSSL and {@code keygen} write them. */
final class Pem {
  static final String CERTIFICATE = "CERTIFICATE";
  static final String PRIVATE_KEY = "PRIVATE KEY";

  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \\1-----", Pattern.DOTALL);

  private final String description;
  private final String text;

  private Pem(String description, String text) {
    this.description = description;
    this.text = text;
  }

  static Pem read(Path file, String flag) throws IOException {
    return new Pem(
        file + ", given as " + flag + ",",
        SmallFile.read(file, flag).stream()
            .map(SmallFile.Line::text)
            .collect(Collectors.joining()));
  }

  static String block(String label, byte[] content) {
    String lines = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(content);
    return "-----BEGIN " + label + "-----\n" + lines + "\n-----END " + label + "-----\n";
  }

  List<byte[]> blocks(String label) throws IOException {
    List<byte[]> found = new ArrayList<>();
    for (Matcher block = BLOCK.matcher(text); block.find(); ) {
      if (block.group(1).equals(label)) {
        try {
          found.add(Base64.getDecoder().decode(block.group(2).replace(" ", "")));
        } catch (IllegalArgumentException notBase64) {
          throw fault("has a damaged " + label);
        }
      }
    }
    return found;
  }

  /** At least one, in the file's order. */
  List<X509Certificate> certificates() throws IOException {
    List<X509Certificate> chain = new ArrayList<>();
    for (byte[] block : blocks(CERTIFICATE)) {
      try {
        chain.add(
            (X509Certificate)
                CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(block)));
      } catch (CertificateException problem) {
        throw fault("has a damaged " + CERTIFICATE);
      }
    }
    if (chain.isEmpty()) {
      throw fault("has no certificate in PEM form");
    }
    return chain;
  }

  /** The private key that belongs to this public one. */
  PrivateKey privateKey(PublicKey partner) throws IOException {
    if (text.contains("BEGIN ENCRYPTED") || text.contains("Proc-Type:")) {
      throw fault("has a passphrase; write the key without one: openssl pkey -in FILE -out NEW");
    }
    List<byte[]> keys = blocks(PRIVATE_KEY);
    for (byte[] bare : blocks(partner.getAlgorithm() + " " + PRIVATE_KEY)) {
      // OpenSSL's older forms lack the wrapping of PKCS #8, which only names the algorithm.
      keys.add(
          Der.of(
              Der.SEQUENCE,
              Der.of(Der.INTEGER, new byte[1]),
              Der.firstOf(partner.getEncoded()),
              Der.of(Der.OCTET_STRING, bare)));
    }
    if (keys.isEmpty()) {
      throw fault("has no " + partner.getAlgorithm() + " private key in PEM form");
    }
    try {
      PrivateKey key =
          KeyFactory.getInstance(partner.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(keys.get(0)));
      requirePair(key, partner);
      return key;
    } catch (GeneralSecurityException problem) {
      throw fault("has a private key that is damaged, or not the certificate's");
    }
  }

  IOException fault(String problem) {
    return new IOException(description + " " + problem);
  }

  /** Otherwise the mistake would show only as every handshake failing. */
  private static void requirePair(PrivateKey key, PublicKey partner)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (partner.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> partner.getAlgorithm();
            });
    byte[] message = {0};
    signature.initSign(key);
    signature.update(message);
    byte[] signed = signature.sign();
    signature.initVerify(partner);
    signature.update(message);
    if (!signature.verify(signed)) {
      throw new GeneralSecurityException("the keys are no pair");
    }
  }
}
