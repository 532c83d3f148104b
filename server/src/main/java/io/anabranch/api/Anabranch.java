package io.anabranch.api;

import io.anabranch.engine.access.Access;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.scope.Profile;
import io.anabranch.server.node.Server;
import io.anabranch.server.node.ServerOptions;
import io.anabranch.server.security.Logins;
import io.anabranch.server.security.Protection;
import io.anabranch.server.text.Printable;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node in this process. All of it, and all that it hands out, may be used from any thread. */
public final class Anabranch extends Values implements AutoCloseable {
  /** How a node is to run. The settings are those of {@code anabranch serve}. */
  public static final class Builder {
    private final Path folder;
    private final List<Address> join = new ArrayList<>();
    private @Nullable String name;
    private InetAddress bind = InetAddress.getLoopbackAddress();
    private @Nullable Address advertise;
    private int clientPort = ServerOptions.NO_PORT;
    private int peerPort;
    private Fsync fsync = Fsync.EVERYSEC;
    private Duration joinTimeout = Duration.ofMinutes(10);
    private @Nullable String password;
    private @Nullable Path users;
    private @Nullable Path clusterKey;
    private Protection.@Nullable Certified clientTls;
    private Protection.@Nullable Peers peerTls;
    private boolean insecure;
    private String site = "";
    private List<String> tags = List.of();

    private Builder(Path folder) {
      this.folder = folder;
    }

    /** By default the folder's name, or a random one for a new folder. */
    public Builder name(String memberName) {
      name = Settings.checkName(memberName);
      return this;
    }

    /**
     * Members' peer addresses, as {@code HOST:PORT}. Without any, a new folder founds a cluster.
     */
    public Builder join(String... peerAddresses) {
      Stream.of(peerAddresses).map(Address::parse).forEach(join::add);
      return this;
    }

    /** Where this node is; a shard's copies are spread over sites. */
    public Builder site(String siteName) {
      site = Profile.checkLabel(siteName);
      return this;
    }

    /** This node may hold the scopes that name any of these tags, beside those that name none. */
    public Builder tags(String... names) {
      tags = names.length == 0 ? List.of() : Profile.parseTags(String.join(",", names));
      return this;
    }

    /** How long {@link #open} waits for a new member's first copy; ten minutes by default. */
    public Builder joinTimeout(Duration timeout) {
      joinTimeout = timeout;
      return this;
    }

    /** The port for other members. By default any free one, which differs at each start. */
    public Builder peerPort(int port) {
      peerPort = checkPort(port);
      return this;
    }

    /** Also takes Redis clients, on this port; 0 is any free one. By default it takes none. */
    public Builder clientPort(int port) {
      clientPort = checkPort(port);
      return this;
    }

    /** The address to listen on; loopback by default. */
    public Builder bind(InetAddress address) {
      bind = address;
      return this;
    }

    /** The {@code HOST:PORT} where members reach this one; by default the bound address. */
    public Builder advertise(String peerAddress) {
      advertise = Address.parse(peerAddress);
      return this;
    }

    /** Has every write on disk before it returns, and not only within about a second. */
    public Builder fsyncAlways() {
      fsync = Fsync.ALWAYS;
      return this;
    }

    /** The password of Redis clients. This program's own calls need none. */
    public Builder password(String secret) {
      if (secret.isBlank()) {
        throw new IllegalArgumentException("a password cannot be blank");
      }
      password = secret;
      return this;
    }

    /** A file of Redis clients' users and their rights, in the form of Redis's {@code aclfile}. */
    public Builder users(Path file) {
      users = file;
      return this;
    }

    /** The file from {@code anabranch keygen}, which all members must have. */
    public Builder clusterKey(Path file) {
      clusterKey = file;
      return this;
    }

    /** Has Redis clients use TLS. Both files are PEM. */
    public Builder clientTls(Path certificate, Path key) {
      clientTls = new Protection.Certified(certificate, key);
      return this;
    }

    /** Links to the members that have a certificate from the authority. All three files are PEM. */
    public Builder peerTls(Path certificate, Path key, Path authority) {
      peerTls = new Protection.Peers(new Protection.Certified(certificate, key), authority);
      return this;
    }

    /**
     * Allows binding beyond loopback without a cluster key, and taking clients without a password.
     */
    public Builder insecure() {
      insecure = true;
      return this;
    }

    /**
     * Starts the node, and returns once it has its data.
     *
     * @throws IOException if the folder, a port or a key cannot be used, if the node would be open
     *     to a network, or if joining fails
     */
    @SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a line of the log.
    public Anabranch open() throws IOException {
      if (advertise == null && bind.isAnyLocalAddress()) {
        throw new IllegalArgumentException(
            "binding every address needs advertise(), to tell members which one to use");
      }
      ServerOptions options =
          new ServerOptions(
              folder,
              name,
              bind,
              clientPort,
              peerPort,
              advertise,
              List.copyOf(join),
              1,
              fsync,
              Limits.DEFAULT_LOG_BYTES,
              Duration.ofHours(1),
              Map.of(),
              ServerOptions.Http.NONE,
              new Protection(
                      new Logins(password, null, users), clusterKey, clientTls, peerTls, insecure)
                  .load(bind, clientPort != ServerOptions.NO_PORT),
              Access.DEFAULT_MAX_CLIENTS,
              false,
              Part.of(new Profile(site, tags, Profile.Role.FULL, 0)),
              1);
      Logger log = LoggerFactory.getLogger(Anabranch.class);
      Server server = Server.start(options, log);
      Object outcome =
          CompletableFuture.anyOf(server.ready(), server.failure())
              .completeOnTimeout(
                  "no member gave this node its first copy within " + joinTimeout,
                  TimeUnit.MILLISECONDS.convert(joinTimeout),
                  TimeUnit.MILLISECONDS)
              .join();
      if (outcome instanceof String reason) {
        server.close();
        throw new IOException(reason);
      }
      // Calls say only that the node has stopped.
      server
          .failure()
          .thenAccept(reason -> log.error("The node has stopped: {}", Printable.of(reason)));
      return new Anabranch(server);
    }

    private static int checkPort(int port) {
      if (port < 0 || port > 65535) {
        throw new IllegalArgumentException("a port is from 0 to 65535");
      }
      return port;
    }
  }

  private final Server server;
  private final Listeners listeners;

  private Anabranch(Server server) {
    super(new Commands(server.connect(), List.of()));
    this.server = server;
    this.listeners = new Listeners(server);
  }

  /** Starts a node on a data folder, which is created if need be, with the default settings. */
  public static Anabranch open(Path folder) throws IOException {
    return at(folder).open();
  }

  public static Builder at(Path folder) {
    return new Builder(folder);
  }

  /** The keys of {@code ordered} scopes as far as their writes are final. It refuses to write. */
  public Values committed() {
    return new Values(commands.committed());
  }

  /** A script in Lua, as {@code EVAL} takes it. */
  public Script script(String source) {
    return new Script(commands, source);
  }

  public Members members() {
    return new Members(commands);
  }

  /** The prefix of each active scope, by its name. */
  public Map<String, String> scopes() {
    return commands.rows("AB.SCOPE", "LIST").stream()
        .filter(scope -> "active".equals(scope.get("state")))
        .collect(
            Collectors.toUnmodifiableMap(scope -> scope.get("name"), scope -> scope.get("prefix")));
  }

  /**
   * Creates a scope, unless one has this name and prefix already, whatever its options.
   *
   * @param options the further words of {@code AB.SCOPE CREATE}, such as "MODE", "ordered"
   */
  public void ensureScope(String name, String prefix, String... options) {
    if (prefix.equals(scopes().get(name))) {
      return;
    }
    try {
      commands.runAlone(
          Stream.concat(Stream.of("AB.SCOPE", "CREATE", name, "PREFIX", prefix), Stream.of(options))
              .toArray(String[]::new));
    } catch (AnabranchException problem) {
      // Another member may have been quicker.
      if (!prefix.equals(scopes().get(name))) {
        throw problem;
      }
    }
  }

  /** Removes a key of any type, as far as this node has seen it; returns whether it existed. */
  public boolean delete(String key) {
    return commands.integer("DEL", key) > 0;
  }

  /** Has a key expire after this long; returns whether it exists. */
  public boolean expire(String key, Duration lifetime) {
    return commands.integer("PEXPIRE", key, Long.toString(lifetime.toMillis())) > 0;
  }

  /**
   * Tells a listener of changes to the keys with this prefix, made here or at any member. Listeners
   * are called in order, on one thread of their own, and may use this node.
   */
  public Subscription onChange(String keyPrefix, Consumer<Change> listener) {
    return listeners.add(keyPrefix, listener);
  }

  /** The {@code HOST:PORT} that other members can join. */
  public String peerAddress() {
    return server.advertised().toString();
  }

  /** The port for Redis clients, if one was asked for. */
  public OptionalInt clientPort() {
    return server.port() == ServerOptions.NO_PORT
        ? OptionalInt.empty()
        : OptionalInt.of(server.port());
  }

  /** Syncs the log and stops. The node stays a member, and catches up when it is opened again. */
  @Override
  public void close() throws IOException {
    listeners.close();
    server.close();
  }
}
