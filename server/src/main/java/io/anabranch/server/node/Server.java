package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.replica.Event;
import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.Closeable;
import java.io.IOException;
import java.security.SecureRandom;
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

/** One node: an engine on its own thread, with a data folder and two ports. */
public final class Server implements Closeable {
  private static final String OUT_OF_MEMORY =
      "out of memory; what was acknowledged is in the log, so start again with a larger -Xmx in ANABRANCH_JAVA_OPTS";
  private static final int RESERVE_BYTES = 4 << 20;

  /** Given up when the heap is full, so that there is room to say so and to stop. */
  private final AtomicReference<byte @Nullable []> reserve =
      new AtomicReference<>(new byte[RESERVE_BYTES]);

  private final Logger log;
  private final EventLoopGroup group = Transport.newThread();
  private final ExecutorService background =
      Executors.newCachedThreadPool(new DefaultThreadFactory("background", true));
  private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
  private final CompletableFuture<String> failure = new CompletableFuture<>();
  private final Loop loop = new Loop(group.next(), this::crashed);
  private final Sockets sockets = new Sockets(loop, background);
  private @Nullable FolderLock lock;
  private @Nullable LocalClient local;
  private @Nullable Address advertised;
  private int port;
  private int peerPort;

  private Server(Logger log) {
    this.log = log;
  }

  /**
   * Takes the ports, recovers the folder, and serves. The ports come first, so that a server that
   * cannot have them leaves the folder untouched.
   *
   * @throws IOException with a message for the operator
   */
  public static Server start(ServerOptions options, Logger log) throws IOException {
    Server server = new Server(log);
    try {
      server.open(options);
      return server;
    } catch (IOException | RuntimeException problem) {
      server.close();
      throw problem;
    }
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
      if (local != null) {
        local.stop();
      }
      if (lock != null) {
        lock.close();
      }
    }
  }

  private void open(ServerOptions options) throws IOException {
    port =
        options.port() == ServerOptions.NO_PORT
            ? options.port()
            : sockets.listenForClients(options.bind(), options.port());
    peerPort = sockets.listenForPeers(options.bind(), options.peerPort());
    lock = FolderLock.acquire(options.dir());
    background.execute(Compression::prepare);
    String bound = options.bind().getHostAddress();
    advertised = Objects.requireNonNullElse(options.advertise(), new Address(bound, peerPort));
    Limits limits = Limits.forHeap(Runtime.getRuntime().maxMemory(), options.logBytes());
    local = localClient(limits);
    Map<String, String> process =
        Map.of(
            "anabranch_version", version(),
            "process_id", Long.toString(ProcessHandle.current().pid()),
            "tcp_port", Integer.toString(port),
            "peer_port", Integer.toString(peerPort));
    Settings settings =
        new Settings(
            options.name(),
            advertised,
            options.join(),
            options.sponsors(),
            options.fsync(),
            options.expiryGrace().toMillis(),
            limits,
            options.config(),
            process);
    Events events =
        new LoggedEvents(
            log,
            (port == ServerOptions.NO_PORT
                    ? "Ready"
                    : "Ready for clients on " + new Address(bound, port) + ", and")
                + " for members on "
                + advertised,
            ready,
            failure);
    Host host =
        new Host(
            new SystemClock(),
            new FolderDisk(options.dir(), loop::post, background, true),
            sockets,
            new SecureRandom(),
            events);
    onEngineThread(() -> loop.start(Engine.open(settings, host)));
    sockets.startAccepting();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Stopping cannot fail.
  private LocalClient localClient(Limits limits) {
    LocalClient client = new LocalClient(loop, limits.valueBytes());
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
