package io.anabranch.server.security;

import io.anabranch.engine.access.Access;
import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.access.Permissions;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * How a node is to be protected, as the operator has put it.
 *
 * @param clients makes the ports for clients and HTTP take only TLS
 * @param peers takes the place of the cluster key's certificate
 * @param insecure whether it may be exposed without the rest
 */
public record Protection(
    Logins logins,
    @Nullable Path clusterKey,
    @Nullable Certified clients,
    @Nullable Peers peers,
    boolean insecure) {

  /** PEM files: a certificate with its chain, and its private key. */
  public record Certified(Path certificate, Path key) {}

  /** This member's certificate, and the authority of all members'. */
  public record Peers(Certified own, Path authority) {}

  /** The node would be open to a network. The message has the remedy. */
  public static final class ExposedException extends IOException {
    ExposedException(String message) {
      super(message);
    }
  }

  /** What has been read from the files. {@code reload} is as in {@link Access}. */
  public record Loaded(
      Map<String, Permissions> users,
      @Nullable Supplier<Map<String, Permissions>> reload,
      @Nullable ClusterSecret secret,
      @Nullable Tls clients,
      @Nullable Tls peers,
      @Nullable String warning) {
    public static final Loaded OPEN = new Loaded(Access.OPEN.users(), null, null, null, null, null);
  }

  /** Reads the files, and refuses to expose a node that they leave open. */
  public Loaded load(InetAddress bind, boolean takesClients) throws IOException {
    Map<String, Permissions> users = logins.readUsers();
    ClusterKey key = clusterKey == null ? null : ClusterKey.read(clusterKey);
    boolean isExposed = !bind.isLoopbackAddress();
    boolean guardsClients = isExposed && takesClients;
    List<String> lacks = new ArrayList<>();
    if (guardsClients && hasOpenUser(users)) {
      lacks.add(
          "a password for every user (--password-file FILE or ANABRANCH_PASSWORD; no nopass in --users)");
    }
    if (isExposed && key == null && peers == null) {
      lacks.add("a cluster key (anabranch keygen FILE, then --cluster-key FILE at every member)");
    }
    String lacking = String.join(" and ", lacks);
    if (!lacks.isEmpty() && !insecure) {
      throw new ExposedException(
          "--bind "
              + bind.getHostAddress()
              + " would let anyone who can reach it read and change the data. Give the node "
              + lacking
              + ", or on a network that you trust, --insecure");
    }
    String warning =
        !lacks.isEmpty()
            ? "Anyone who can reach this address can read and change the data: it lacks " + lacking
            : guardsClients && clients == null && !insecure
                ? "Clients' passwords and data cross the network in the clear; --tls-cert and --tls-key prevent that"
                : null;
    return new Loaded(
        users,
        logins.hasFiles() ? () -> reload(guardsClients && !insecure) : null,
        key == null ? null : key.secret(),
        clients == null ? null : Tls.forClients(clients.certificate, clients.key),
        peers != null
            ? Tls.betweenMembers(peers.own.certificate, peers.own.key, peers.authority)
            : key == null ? null : Tls.betweenMembers(key),
        warning);
  }

  private Map<String, Permissions> reload(boolean needsPasswords) {
    Map<String, Permissions> users;
    try {
      users = logins.readUsers();
    } catch (IOException problem) {
      throw new IllegalArgumentException(
          Utf8.encode(String.valueOf(problem.getMessage())), problem);
    }
    if (needsPasswords && hasOpenUser(users)) {
      throw new IllegalArgumentException("a user has nopass, and this node listens on a network");
    }
    return users;
  }

  private static boolean hasOpenUser(Map<String, Permissions> users) {
    return users.values().stream().anyMatch(Permissions::isOpen);
  }
}
