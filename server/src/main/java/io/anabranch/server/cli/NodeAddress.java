package io.anabranch.server.cli;

import io.anabranch.server.security.Logins;
import io.anabranch.server.security.Tls;
import io.anabranch.server.text.Utf8;
import io.anabranch.server.tool.Courier;
import io.anabranch.server.tool.Endpoint;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of a command that talks to a running node. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class NodeAddress {
  @Option(
      names = "--host",
      paramLabel = "HOST",
      defaultValue = "127.0.0.1",
      description = "The node's host; ${DEFAULT-VALUE} by default.")
  private String host;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      defaultValue = "6379",
      converter = Values.Port.class,
      description = "Its port for clients; ${DEFAULT-VALUE} by default.")
  private int port;

  @Option(
      names = "--user",
      paramLabel = "NAME",
      description = "The user to log in as, if not the default one.")
  private @Nullable String user;

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "Holds the password. ANABRANCH_PASSWORD can hold it instead.")
  private @Nullable Path passwordFile;

  @Option(names = "--tls", description = "Connects with TLS.")
  private boolean tls;

  @Option(
      names = "--tls-ca",
      paramLabel = "FILE",
      description = "The PEM certificates to trust for TLS, in place of those that Java does.")
  private @Nullable Path authority;

  @Nullable Path authority() {
    return authority;
  }

  Endpoint endpoint() throws IOException {
    String password =
        new Logins(ProtectionFlags.passwordVariable(), passwordFile, null).readPassword();
    // A user with nopass takes any password, and must still be named.
    return new Endpoint(
        host,
        port,
        0,
        user == null ? "" : Utf8.encode(user),
        password == null && user != null ? "" : password,
        tls ? Tls.toServer(authority) : null);
  }

  Courier connect() throws IOException {
    return new Courier(endpoint());
  }
}
