package io.anabranch.server.node;

import io.anabranch.engine.access.Access;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.server.security.Protection;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How to run one server.
 *
 * @param name null for the folder's name, or a random one if the folder is new
 * @param port 0 for any free port, as for {@code peerPort}
 * @param config first values of parameters that {@code CONFIG SET} may change
 * @param advertise null for the bound address and the peer port; or {@link Address#dialOnly}
 * @param ownsProcess whether {@code SHUTDOWN} may stop it
 */
public record ServerOptions(
    Path dir,
    @Nullable String name,
    InetAddress bind,
    int port,
    int peerPort,
    @Nullable Address advertise,
    List<Address> join,
    int sponsors,
    Fsync fsync,
    long logBytes,
    Duration expiryGrace,
    Map<String, String> config,
    Http http,
    Protection.Loaded protection,
    int maxClients,
    boolean ownsProcess,
    Part part,
    int workers) {
  /**
   * The HTTP port.
   *
   * @param isOptional whether the node goes on without it if it is taken
   * @param hostNames those that it answers to, beside localhost and the advertised one
   */
  public record Http(int port, boolean isOptional, List<String> hostNames) {
    public static final Http NONE = new Http(NO_PORT, false, List.of());
  }

  /** As a port for clients or HTTP: none is opened. */
  public static final int NO_PORT = -1;

  /** A node on free loopback ports, with the default settings. */
  public static ServerOptions local(Path dir, String name, List<Address> join, Http http) {
    return new ServerOptions(
        dir,
        name,
        InetAddress.getLoopbackAddress(),
        0,
        0,
        null,
        join,
        1,
        Fsync.EVERYSEC,
        Limits.DEFAULT_LOG_BYTES,
        Duration.ofHours(1),
        Map.of(),
        http,
        Protection.Loaded.OPEN,
        Access.DEFAULT_MAX_CLIENTS,
        false,
        Part.PLAIN,
        1);
  }
}
