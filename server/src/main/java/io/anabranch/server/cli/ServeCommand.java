package io.anabranch.server.cli;

import io.anabranch.engine.access.Access;
import io.anabranch.engine.command.Changes;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.server.node.Server;
import io.anabranch.server.node.ServerOptions;
import io.anabranch.server.security.Protection;
import io.anabranch.server.text.Printable;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code anabranch serve}. */
@Command(
    name = "serve",
    description = "Runs a node until it is stopped.",
    sortOptions = false,
    showDefaultValues = true)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ServeCommand implements Callable<Integer> {
  static final String DEFAULT_DIR = "anabranch-data";

  private static final int DEFAULT_HTTP_PORT = 8379;
  private static final long MIN_LOG_BYTES = 1_000_000;

  @Spec private CommandSpec spec;

  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      defaultValue = DEFAULT_DIR,
      description = "The data folder, which is created if need be.")
  private Path dir;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description =
          "This member's name. By default the folder's, or a random one for a new folder.")
  private @Nullable String name;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      defaultValue = "6379",
      description = "For Redis clients; 0 takes any free port.")
  private int port;

  @Option(
      names = "--peer-port",
      paramLabel = "PORT",
      defaultValue = "7379",
      description = "For other members; 0 takes any free port.")
  private int peerPort;

  @Option(
      names = "--http-port",
      paramLabel = "PORT",
      description =
          "For the HTTP API, metrics and the dashboard; 0 for none. By default "
              + DEFAULT_HTTP_PORT
              + ", if that is free.")
  private @Nullable Integer httpPort;

  @Option(
      names = "--http-hosts",
      paramLabel = "NAME",
      split = ",",
      description =
          "Host names that HTTP answers to, beside addresses, localhost and the advertised one.")
  private @Nullable List<String> httpHosts;

  @Option(
      names = "--bind",
      paramLabel = "ADDRESS",
      defaultValue = "127.0.0.1",
      description = "The address to listen on.")
  private InetAddress bind;

  @Option(
      names = "--advertise",
      paramLabel = "HOST:PORT",
      description =
          "Where other members reach this one. By default the bound address and the peer port.")
  private @Nullable Address advertise;

  @Option(
      names = "--join",
      paramLabel = "HOST:PORT",
      split = ",",
      description =
          "The peer port of one or more members. Without it, a new folder founds a cluster.")
  private @Nullable List<Address> join;

  @Option(
      names = "--sponsors",
      paramLabel = "K",
      defaultValue = "1",
      description = "A newcomer serves once this many members, or all, have it on disk.")
  private int sponsors;

  @Option(
      names = "--fsync",
      paramLabel = "always|everysec|no",
      defaultValue = "everysec",
      description = "When the log is forced to disk.")
  private Fsync fsync;

  @Option(
      names = "--log-limit",
      paramLabel = "SIZE",
      defaultValue = "1gb",
      converter = Values.Size.class,
      description =
          "The most log that is kept only because members lack it; past it they merge. At least 1m.")
  private long logBytes;

  @Option(
      names = "--expiry-grace",
      paramLabel = "DURATION",
      defaultValue = "1h",
      description =
          "How long an expired key is kept, hidden, in case an unreachable member extended it.")
  private Duration expiryGrace;

  @Option(
      names = "--maxmemory",
      paramLabel = "SIZE",
      defaultValue = "0",
      converter = Values.Size.class,
      description =
          "The most memory that the keys may take; 0 for as much as the heap has room for.")
  private long maxMemory;

  @Option(
      names = "--maxmemory-policy",
      paramLabel = "POLICY",
      defaultValue = "noeviction",
      description =
          "At that limit: noeviction refuses writes; volatile-ttl and allkeys-lru delete keys, at every member.")
  private String policy;

  @Option(
      names = "--notify-keyspace-events",
      paramLabel = "LETTERS",
      defaultValue = "",
      description = "The keyspace notifications to send, as in Redis; such as KEA.")
  private String notified;

  @Option(
      names = "--maxclients",
      paramLabel = "N",
      defaultValue = "" + Access.DEFAULT_MAX_CLIENTS,
      description = "The most client connections; fewer if the limit on open files is low.")
  private int maxClients;

  @Mixin private PlacementFlags placement;

  @Mixin private NetworkFlags network;
  @Mixin private ProtectionFlags protection;

  @Override
  public Integer call() throws IOException {
    checkUsage();
    Protection.Loaded loaded = loadProtection();
    require(
        advertise != null || network.isDialOnly() || !bind.isAnyLocalAddress(),
        "--bind with every address needs --advertise, to tell members which one to use");
    Logger log = LoggerFactory.getLogger(Server.class);
    ServerOptions options =
        new ServerOptions(
            dir,
            name,
            bind,
            port,
            peerPort,
            network.isDialOnly() ? Address.dialOnly("") : advertise,
            join == null ? List.of() : join,
            sponsors,
            fsync,
            logBytes,
            expiryGrace,
            config(),
            http(),
            loaded,
            maxClients,
            true,
            placement.part(join != null),
            placement.workers());
    // Set up first, since a signal may come as soon as the first client has been answered.
    CompletableFuture<Optional<Server>> started = new CompletableFuture<>();
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(() -> started.join().ifPresent(running -> stop(running, log)), "stop"));
    Server server;
    try {
      server = Server.start(options, log);
      started.complete(Optional.of(server));
    } catch (DataException problem) {
      throw new IOException(
          problem.getMessage() + ". No file was changed; docs/operations.md has the remedies",
          problem);
    } finally {
      started.complete(Optional.empty());
    }
    if (CompletableFuture.anyOf(server.failure(), server.shutdownAsked()).join()
        instanceof String reason) {
      throw new IOException(reason);
    }
    log.info("A client has sent SHUTDOWN");
    return ExitCode.OK;
  }

  private Map<String, String> config() {
    Map<String, String> config = new HashMap<>(network.config());
    config.put("maxmemory", Long.toString(maxMemory));
    config.put("maxmemory-policy", policy);
    config.put("notify-keyspace-events", notified);
    config.put("cluster-redirect", placement.redirects() ? "yes" : "no");
    return config;
  }

  private Protection.Loaded loadProtection() throws IOException {
    try {
      return protection.protection().load(bind, true);
    } catch (Protection.ExposedException problem) {
      throw new ParameterException(spec.commandLine(), problem.getMessage(), problem);
    }
  }

  private ServerOptions.Http http() {
    return httpPort != null && httpPort == 0
        ? ServerOptions.Http.NONE
        : new ServerOptions.Http(
            Objects.requireNonNullElse(httpPort, DEFAULT_HTTP_PORT),
            httpPort == null,
            Objects.requireNonNullElse(httpHosts, List.of()));
  }

  /** Halts, because the JVM would otherwise report a clean stop on a signal as a failure. */
  private static void stop(Server server, Logger log) {
    int status = server.failure().isDone() ? ExitCode.SOFTWARE : ExitCode.OK;
    try {
      server.close();
      log.info("Stopped");
    } catch (IOException problem) {
      log.error(
          "Stopped, but the last writes could not be synced: {}",
          Printable.of(problem.getMessage()));
      status = ExitCode.SOFTWARE;
    }
    Runtime.getRuntime().halt(status);
  }

  private void checkUsage() {
    require(port >= 0 && port <= 65535, "--port must be from 0 to 65535");
    require(peerPort >= 0 && peerPort <= 65535, "--peer-port must be from 0 to 65535");
    require(port == 0 || port != peerPort, "--port and --peer-port must differ");
    require(!dir.toString().isBlank(), "--dir must name a folder");
    require(join == null || !join.isEmpty(), "--join must name at least one HOST:PORT");
    require(
        advertise == null || !advertise.host().matches("[0.:]+"),
        "--advertise must be an address that members can reach");
    require(!network.isDialOnly() || advertise == null, "Give either --dial-only or --advertise");
    require(sponsors >= 1, "--sponsors must be at least 1");
    require(logBytes >= MIN_LOG_BYTES, "--log-limit must be at least 1m");
    require(maxClients >= 1, "--maxclients must be at least 1");
    require(
        httpPort == null || (httpPort >= 0 && httpPort <= 65535),
        "--http-port must be from 0 to 65535");
    require(
        httpPort == null || httpPort == 0 || (httpPort != port && httpPort != peerPort),
        "--http-port must differ from --port and --peer-port");
    require(
        MemoryLimit.Policy.labelled(policy) != null,
        "--maxmemory-policy must be noeviction, volatile-ttl or allkeys-lru");
    try {
      Changes.checkNotified(notified);
    } catch (IllegalArgumentException problem) {
      require(false, "Invalid --notify-keyspace-events: " + problem.getMessage());
    }
    try {
      if (name != null) {
        Settings.checkName(name);
      }
    } catch (IllegalArgumentException problem) {
      require(false, "Invalid --name: " + problem.getMessage());
    }
  }

  private void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new ParameterException(spec.commandLine(), otherwise);
    }
  }
}
