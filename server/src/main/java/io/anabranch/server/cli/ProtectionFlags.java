package io.anabranch.server.cli;

import io.anabranch.server.security.Logins;
import io.anabranch.server.security.Protection;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The flags of {@code serve} that say who may come in. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ProtectionFlags {
  @Spec(Spec.Target.MIXEE)
  private CommandSpec spec;

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "Holds the default user's password. ANABRANCH_PASSWORD can hold it instead.")
  private @Nullable Path passwordFile;

  @Option(
      names = "--users",
      paramLabel = "FILE",
      description = "Users and their rights, as in Redis's aclfile.")
  private @Nullable Path users;

  @Option(
      names = "--cluster-key",
      paramLabel = "FILE",
      description = "From keygen. Members then need it to link, and bundles are encrypted.")
  private @Nullable Path clusterKey;

  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description = "A PEM certificate chain. Clients and HTTP must then use TLS.")
  private @Nullable Path tlsCert;

  @Option(names = "--tls-key", paramLabel = "FILE", description = "Its private key.")
  private @Nullable Path tlsKey;

  @Option(
      names = "--peer-cert",
      paramLabel = "FILE",
      description = "This member's PEM certificate chain, in place of the cluster key's.")
  private @Nullable Path peerCert;

  @Option(names = "--peer-key", paramLabel = "FILE", description = "Its private key.")
  private @Nullable Path peerKey;

  @Option(
      names = "--peer-ca",
      paramLabel = "FILE",
      description = "The authority whose certificates make a node a member.")
  private @Nullable Path peerCa;

  @Option(
      names = "--insecure",
      description = "Allows a --bind beyond loopback without a password or a cluster key.")
  private boolean insecure;

  /** The password in the environment; null if there is none. */
  static @Nullable String passwordVariable() throws IOException {
    String password = System.getenv(Configuration.PASSWORD_VARIABLE);
    // Java has put this in place of each byte that the locale does not know.
    if (password != null && password.indexOf('\uFFFD') >= 0) {
      throw new IOException(
          Configuration.PASSWORD_VARIABLE
              + " is not text in this locale; set LC_ALL=C.UTF-8, or use --password-file");
    }
    return password == null || password.isBlank() ? null : password.strip();
  }

  Protection protection() throws IOException {
    if ((tlsCert == null) != (tlsKey == null)) {
      throw new ParameterException(spec.commandLine(), "--tls-cert and --tls-key go together");
    }
    if ((peerCert == null) != (peerKey == null) || (peerCert == null) != (peerCa == null)) {
      throw new ParameterException(
          spec.commandLine(), "--peer-cert, --peer-key and --peer-ca go together");
    }
    return new Protection(
        new Logins(passwordVariable(), passwordFile, users),
        clusterKey,
        tlsCert == null || tlsKey == null ? null : new Protection.Certified(tlsCert, tlsKey),
        peerCert == null || peerKey == null || peerCa == null
            ? null
            : new Protection.Peers(new Protection.Certified(peerCert, peerKey), peerCa),
        insecure);
  }
}
