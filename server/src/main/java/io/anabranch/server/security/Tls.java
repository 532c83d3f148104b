package io.anabranch.server.security;

import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** One side's TLS: the platform's own, set up for members, for clients or for the tools. */
public final class Tls {
  private static final String[] FOR_MEMBERS = {"TLSv1.3"};
  private static final String[] FOR_CLIENTS = {"TLSv1.3", "TLSv1.2"};

  private final SSLContext context;
  private final boolean isMutual;

  private Tls(SSLContext context, boolean isMutual) {
    this.context = context;
    this.isMutual = isMutual;
  }

  static Tls betweenMembers(ClusterKey key) throws IOException {
    return new Tls(key.tls(), true);
  }

  /** Whoever has a certificate from the authority is a member, under any host name. */
  static Tls betweenMembers(Path certificate, Path key, Path authority) throws IOException {
    List<X509Certificate> chain = Pem.read(certificate, "--peer-cert").certificates();
    return new Tls(
        context(
            Pem.read(key, "--peer-key").privateKey(chain.get(0).getPublicKey()),
            chain,
            Pem.read(authority, "--peer-ca").certificates()),
        true);
  }

  static Tls forClients(Path certificate, Path key) throws IOException {
    List<X509Certificate> chain = Pem.read(certificate, "--tls-cert").certificates();
    return new Tls(
        context(Pem.read(key, "--tls-key").privateKey(chain.get(0).getPublicKey()), chain, chain),
        false);
  }

  /** For a tool. Without an authority, it trusts those that Java does. */
  public static Tls toServer(@Nullable Path authority) throws IOException {
    return new Tls(
        context(
            null,
            List.of(),
            authority == null ? List.of() : Pem.read(authority, "--tls-ca").certificates()),
        false);
  }

  /**
   * For a node's connection. It names no peer, so no session is resumed without its certificate.
   */
  public SSLEngine engine(boolean dials) {
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(dials);
    engine.setEnabledProtocols(isMutual ? FOR_MEMBERS : FOR_CLIENTS);
    engine.setNeedClientAuth(isMutual);
    return engine;
  }

  /** For a tool's connection; the server's certificate must name the host. */
  public SSLEngine engineTo(String host, int port) {
    SSLEngine engine = context.createSSLEngine(host, port);
    engine.setUseClientMode(true);
    engine.setSSLParameters(checkingHost(engine.getSSLParameters()));
    return engine;
  }

  /** As {@link #engineTo}, on a socket that is connected. */
  public Socket secure(Socket plain, String host) throws IOException {
    SSLSocket socket =
        (SSLSocket) context.getSocketFactory().createSocket(plain, host, plain.getPort(), true);
    socket.setSSLParameters(checkingHost(socket.getSSLParameters()));
    socket.startHandshake();
    return socket;
  }

  static SSLContext context(
      @Nullable PrivateKey key, List<X509Certificate> chain, List<X509Certificate> trusted)
      throws IOException {
    try {
      // These stores never leave memory. PKCS #12 would spend a start's time on hashing a password.
      KeyStore own = KeyStore.getInstance("JKS");
      own.load(null, null);
      if (key != null) {
        own.setKeyEntry("own", key, new char[0], chain.toArray(Certificate[]::new));
      }
      KeyManagerFactory keys =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      keys.init(own, new char[0]);

      KeyStore anchors = KeyStore.getInstance("JKS");
      anchors.load(null, null);
      for (X509Certificate anchor : trusted) {
        anchors.setCertificateEntry("trusted " + anchors.size(), anchor);
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(trusted.isEmpty() ? null : anchors);

      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException problem) {
      throw new IOException("TLS cannot be set up: " + problem.getMessage(), problem);
    }
  }

  private static SSLParameters checkingHost(SSLParameters parameters) {
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    parameters.setProtocols(FOR_CLIENTS);
    return parameters;
  }
}
