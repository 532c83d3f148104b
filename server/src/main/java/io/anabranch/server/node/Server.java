package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.anabranch.engine.access.Access;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.replica.Event;
import io.anabranch.server.http.HttpPort;
import io.anabranch.server.security.Protection;
import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.Closeable;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** One node: an engine on its own thread, with a data folder and its ports. */
public final class Server implements Closeable {
  private static final String OUT_OF_MEMORY =
      "out of memory; what was acknowledged is in the log, so start again with a larger -Xmx in ANABRANCH_JAVA_OPTS";
  private static final int RESERVE_BYTES = 4 << 20;
  private static final long HTTP_PATIENCE_SECONDS = 10;

  /** Given up when the heap is full, so that there is room to say so and to stop. */
  private final AtomicReference<byte @Nullable []> reserve =
      new AtomicReference<>(new byte[RESERVE_BYTES]);

  private final Logger log;
  private final EventLoopGroup group = Transport.newThread("engine");
  private final ExecutorService background =
      Executors.newCachedThreadPool(new DefaultThreadFactory("background", true));
  private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
  private final CompletableFuture<String> failure = new CompletableFuture<>();
  private final Loop loop = new Loop(group.next(), this::crashed);
  private final CompletableFuture<Boolean> shutdownAsked = new CompletableFuture<>();
  private final Protection.Loaded protection;
  private final Descriptors descriptors;
  private final Sockets sockets;
  private final Limits limits;
  private final WorkerThreads workers;
  private final List<String> warnings = new ArrayList<>();
  private @Nullable EventLoopGroup httpThread;

  /** Made on the HTTP thread, for its first connection. */
  private volatile @Nullable HttpPort http;

  private @Nullable String dashboard;
  private @Nullable FolderLock lock;
  private @Nullable LocalClient local;
  private @Nullable Address advertised;
  private int port;
  private int peerPort;

  private Server(ServerOptions options, Logger log) {
    this.log = log;
    this.workers = new WorkerThreads(options.workers());
    this.protection = options.protection();
    this.descriptors = Descriptors.share(Descriptors.processLimit(), options.maxClients());
    this.sockets = new Sockets(loop, background, protection, descriptors, log);
    this.limits = Limits.forHeap(Runtime.getRuntime().maxMemory(), options.logBytes());
  }

  /**
   * Takes the ports, recovers the folder, and serves. The ports come first, so that a server that
   * cannot have them leaves the folder untouched.
   *
   * @throws IOException with a message for the operator
   */
  public static Server start(ServerOptions options, Logger log) throws IOException {

    Server server = new Server(options, log);
    try {
      server.open(options);
      return server;
    } catch (IOException | RuntimeException problem) {
      server.close();
      throw problem;
    }
  }

  /** Loads the native transport, so that a start need not wait for it. From any thread. */
  public static void prepare() {
    Objects.requireNonNull(Transport.listener());
  }

  /** The release, as the jar's manifest states it. */
  public static String version() {
    return Objects.requireNonNullElse(
        Server.class.getPackage().getImplementationVersion(), "unpackaged");
  }

  public int port() {
    return port;
  }

  public int peerPort() {
    return peerPort;
  }

  /** The dashboard's address; null without an HTTP port. */
  public @Nullable String dashboard() {
    return dashboard;
  }

  /** Completes when a client has sent {@code SHUTDOWN}; the node should then be closed. */
  public CompletableFuture<Boolean> shutdownAsked() {
    return shutdownAsked;
  }

  /** Where other members reach this node. */
  public Address advertised() {
    return Objects.requireNonNull(advertised);
  }

  /** The client within this process. */
  public LocalClient connect() {
    return Objects.requireNonNull(local);
  }

  /**
   * Tells of each committed change from now on, on the engine's thread. A null key stands for all.
   */
  public void listen(BiConsumer<@Nullable Bytes, Event> listener) {
    loop.post(() -> loop.enter(engine -> engine.listen(listener)));
  }

  /** Completes once the node has its first copy. */
  public CompletableFuture<Boolean> ready() {
    return ready;
  }

  /** Completes with the reason if the node cannot go on; it should then be closed. */
  public CompletableFuture<String> failure() {
    return failure;
  }

  /** Drops every connection to a peer and takes no new ones, or takes them again. */
  public void setOffline(boolean offline) {
    loop.thread().submit(() -> sockets.setOffline(offline)).syncUninterruptibly();
  }

  /** Stops serving, and syncs the log. */
  @Override
  public synchronized void close() throws IOException {
    if (group.isShuttingDown()) {
      return;
    }
    try {
      onEngineThread(
          () -> {
            Engine engine = loop.stop();
            if (engine != null) {
              engine.close();
            }
          });
    } finally {
      group.shutdownGracefully(0, 5, TimeUnit.SECONDS).awaitUninterruptibly();
      background.shutdown();
      workers.close();
      sockets.close();
      closeHttp();
      if (local != null) {
        local.stop();
      }
      if (lock != null) {
        lock.close();
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Stating the format reports its own failure.
  private void open(ServerOptions options) throws IOException {
    port =
        options.port() == ServerOptions.NO_PORT
            ? options.port()
            : sockets.listenForClients(options.bind(), options.port());
    peerPort = sockets.listenForPeers(options.bind(), options.peerPort());
    int httpPort = listenForHttp(options);
    lock = FolderLock.acquire(options.dir());
    background.execute(Compression::prepare);
    String bound = options.bind().getHostAddress();
    Address given = Objects.requireNonNullElse(options.advertise(), new Address(bound, peerPort));
    advertised = given.isDialOnly() ? new Address(bound, peerPort) : given;
    local = localClient();
    Map<String, String> process =
        Map.of(
            "anabranch_version",
            version(),
            "process_id",
            Long.toString(ProcessHandle.current().pid()),
            "tcp_port",
            Integer.toString(port),
            "peer_port",
            Integer.toString(peerPort),
            "http_port",
            Integer.toString(Math.max(0, httpPort)));
    Settings settings =
        new Settings(
            options.name(),
            given,
            options.join(),
            options.sponsors(),
            options.fsync(),
            options.expiryGrace().toMillis(),
            limits,
            options.config(),
            process,
            access(options),
            // Cluster clients are not sent where members cannot go.
            options
                .part()
                .with(options.part().profile().at(given.isDialOnly() ? 0 : Math.max(0, port))));
    Events events =
        new LoggedEvents(
            log,
            (port == ServerOptions.NO_PORT
                    ? "Ready"
                    : "Ready for clients on " + new Address(bound, port) + ", and")
                + (given.isDialOnly() ? " to call the members" : " for members on " + advertised),
            ready,
            failure);
    Host host =
        new Host(
            new SystemClock(),
            new FolderDisk(options.dir(), loop::post, background, true, descriptors.files()),
            sockets,
            new SecureRandom(),
            events,
            workers);
    onEngineThread(() -> loop.start(Engine.open(settings, host)));
    ready.thenRun(() -> loop.post(() -> loop.enter(this::stateFormat)));
    sockets.startAccepting();
    if (httpPort != ServerOptions.NO_PORT) {
      String shown = options.bind().isAnyLocalAddress() ? advertised.host() : bound;
      dashboard =
          (protection.clients() == null ? "http://" : "https://")
              + new Address(shown, httpPort)
              + "/";
      log.info("The dashboard is at {}", dashboard);
    }
    warnings.forEach(log::warn);
  }

  private void stateFormat(Engine engine) {
    try {
      Objects.requireNonNull(lock).state(engine.folder().format());
    } catch (IOException problem) {
      log.warn("The lock file could not be updated: {}", problem.getMessage());
    }
  }

  private Access access(ServerOptions options) {
    if (protection.warning() != null) {
      warnings.add(protection.warning());
    }
    if (descriptors.clients() < options.maxClients() && port != ServerOptions.NO_PORT) {
      warnings.add(
          "The limit on open files leaves room for "
              + descriptors.clients()
              + " clients; raise it with ulimit -n, or lower --maxclients");
    }
    return new Access(
        protection.users(),
        protection.reload(),
        protection.secret(),
        descriptors.clients(),
        options.ownsProcess() ? () -> shutdownAsked.complete(true) : null);
  }

  private int listenForHttp(ServerOptions options) throws IOException {
    if (options.http().port() == ServerOptions.NO_PORT) {
      return ServerOptions.NO_PORT;
    }
    httpThread = Transport.newThread("http");
    try {
      return sockets.listenForHttp(
          options.bind(),
          options.http().port(),
          httpThread,
          channel -> httpPort(options).accept(channel));
    } catch (IOException problem) {
      if (!options.http().isOptional()) {
        throw problem;
      }
      warnings.add("Going on without HTTP: " + problem.getMessage());
      return ServerOptions.NO_PORT;
    }
  }

  private HttpPort httpPort(ServerOptions options) {
    HttpPort current = http;
    if (current == null) {
      List<String> names = new ArrayList<>(options.http().hostNames());
      names.add(advertised().host());
      current =
          new HttpPort(
              (trusted, remote, maxReplyBytes) ->
                  new LocalClient(
                      loop,
                      limits.valueBytes(),
                      new LocalClient.Terms(trusted, remote, maxReplyBytes, HTTP_PATIENCE_SECONDS)),
              names,
              protection.clients(),
              limits,
              descriptors.waiting());
      http = current;
    }
    return current;
  }

  private void closeHttp() {
    if (httpThread != null) {
      httpThread.shutdownGracefully(0, 5, TimeUnit.SECONDS).awaitUninterruptibly();
    }
    HttpPort current = http;
    if (current != null) {
      current.close();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Stopping cannot fail.
  private LocalClient localClient() {
    LocalClient client = new LocalClient(loop, limits.valueBytes(), LocalClient.Terms.HOST);
    failure.thenRun(client::stop);
    return client;
  }

  private void crashed(Throwable problem) {
    reserve.set(null);
    if (problem instanceof OutOfMemoryError) {
      failure.complete(OUT_OF_MEMORY);
      return;
    }
    log.error("The engine failed", problem);
    failure.complete("the engine failed; what was acknowledged is in the log, so start it again");
  }

  private interface Step {
    void run() throws IOException;
  }

  private void onEngineThread(Step step) throws IOException {
    Throwable problem =
        loop.thread()
            .submit(
                () -> {
                  step.run();
                  return true;
                })
            .awaitUninterruptibly()
            .cause();
    if (problem instanceof IOException expected) {
      throw expected;
    }
    if (problem instanceof OutOfMemoryError) {
      throw new IOException(OUT_OF_MEMORY, problem);
    }
    if (problem != null) {
      throw new IllegalStateException(problem);
    }
  }
}
