package io.anabranch.lab.notice;

import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Clients that cache what they read until they are told to drop it. The model is each client's
 * cache: an entry that another connection to the same node reads otherwise must not stay.
 */
final class CacheChecker implements Checker {
  private static final int CLIENTS = 3;

  /** The time that an invalidation may come after the change was first seen. */
  private static final long GRACE_MS = 300;

  private static final long NEVER = Long.MAX_VALUE;

  private static final class Entry {
    /** Null while the read is under way. */
    @Nullable String content;

    long staleSinceMs = NEVER;
    boolean isBeingProbed;
  }

  private static final class Client {
    final Connection connection;
    final String options;
    final Map<String, Entry> cache = new TreeMap<>();

    /** Whether invalidations come on another connection, and so in no order with the replies. */
    final boolean redirects;

    boolean isTracked;

    Client(Connection connection, String options, boolean redirects) {
      this.connection = connection;
      this.options = options;
      this.redirects = redirects;
    }
  }

  private final Stage stage;
  private final Timeline timeline;
  private final Writers writers;
  private final List<Client> clients = new ArrayList<>();
  private boolean isLevel;

  CacheChecker(Stage stage, Writers writers) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.writers = writers;
  }

  @Override
  public void step() {
    clients.removeIf(client -> !client.connection.isOpen());
    Connection connection = clients.size() < CLIENTS ? stage.connectAnywhere() : null;
    if (connection != null) {
      clients.add(track(connection));
    }
    for (Client client : clients) {
      if (client.isTracked && client.connection.isFree()) {
        client.cache.forEach(
            (key, entry) -> {
              if (entry.staleSinceMs != NEVER || timeline.chance(0.2)) {
                probe(client, key, entry);
              }
            });
        String key = writers.drawKey();
        if (timeline.chance(0.6) && (!client.cache.containsKey(key) || timeline.chance(0.1))) {
          read(client, key);
        }
      }
    }
  }

  @Override
  public void finish() {
    clients.removeIf(client -> !client.connection.isOpen());
    stage.await(
        () -> clients.stream().noneMatch(client -> client.connection.isWaiting()),
        () -> "a caching client still waits for a reply");
    stage.awaitRest();
    isLevel = true;
    clients.forEach(client -> client.cache.values().forEach(entry -> entry.staleSinceMs = NEVER));
    for (int round = 0; round < 2; round++) {
      clients.forEach(client -> client.cache.forEach((key, entry) -> probe(client, key, entry)));
      timeline.run(2 * GRACE_MS);
    }
  }

  private Client track(Connection connection) {
    String options =
        timeline.pick(
                List.of(
                    "",
                    "",
                    " OPTIN",
                    " OPTOUT",
                    " BCAST",
                    " BCAST PREFIX t: PREFIX s PREFIX h PREFIX m"))
            + (timeline.chance(0.4) ? " NOLOOP" : "");
    Client client = new Client(connection, options, timeline.chance(0.5));
    Consumer<@Nullable Object> tracked = reply -> client.isTracked = "OK".equals(reply);
    Connection listener = client.redirects ? stage.connect(connection.node) : connection;
    listener.onPush = push -> invalidate(client, push.get(push.size() - 1));
    if (client.redirects) {
      listener.ask(
          "CLIENT ID",
          id ->
              listener.ask(
                  "SUBSCRIBE __redis__:invalidate",
                  subscribed ->
                      connection.ask("CLIENT TRACKING ON REDIRECT " + id + options, tracked)));
    } else {
      connection.ask("HELLO 3", hello -> connection.ask("CLIENT TRACKING ON" + options, tracked));
    }
    return client;
  }

  private void invalidate(Client client, @Nullable Object keys) {
    stage.count("invalidations");
    if (keys instanceof List<?> names) {
      names.forEach(name -> client.cache.remove(String.valueOf(name)));
    } else {
      client.cache.clear();
    }
  }

  private void read(Client client, String key) {
    List<String> pipeline = new ArrayList<>();
    if (timeline.chance(0.2)) {
      pipeline.add(writers.drawWrite(key));
    }
    if (client.options.contains("OPTOUT") && timeline.chance(0.5)) {
      pipeline.addAll(List.of("CLIENT CACHING NO", "TYPE " + writers.drawKey()));
    }
    if (client.options.contains("OPTIN")) {
      pipeline.add("CLIENT CACHING YES");
    }
    String reader = Writers.readerOf(key);
    int form = timeline.random().nextInt(5);
    pipeline.addAll(
        switch (form) {
          case 0 -> List.of("MULTI", reader + " " + key, "EXEC");
          case 1 -> List.of("EVAL return(redis.call(ARGV[1],KEYS[1])) 1 " + key + " " + reader);
          default -> List.of(reader + " " + key);
        });
    // As Redis's documentation advises, an invalidation on another connection cancels the read.
    Entry entry = new Entry();
    client.cache.put(key, entry);
    client.connection.ask(
        pipeline,
        (index, reply) -> {
          if (index == pipeline.size() - 1) {
            keep(
                client, key, entry, form == 0 && reply instanceof List<?> all ? all.get(0) : reply);
          }
        });
  }

  private void keep(Client client, String key, Entry entry, @Nullable Object reply) {
    if (Stage.isError(reply)) {
      client.cache.remove(key);
    } else if (!client.redirects || client.cache.containsKey(key)) {
      entry.content = Writers.contentOf(reply);
      client.cache.put(key, entry);
      stage.count("reads cached");
    }
  }

  /** Where reads may change their holder, copies can differ until all members are level. */
  private void probe(Client client, String key, Entry entry) {
    SimulatedNode node = client.connection.node;
    if (entry.isBeingProbed
        || entry.content == null
        || !(isLevel || stage.readsOneCopy(node, key))) {
      return;
    }
    long staleForMs = timeline.nowMs() - entry.staleSinceMs;
    entry.isBeingProbed = true;
    stage
        .probe(node)
        .ask(
            Writers.readerOf(key) + " " + key,
            reply -> {
              entry.isBeingProbed = false;
              String content = Writers.contentOf(reply);
              if (Stage.isError(reply) || content.equals(entry.content)) {
                entry.staleSinceMs = NEVER;
              } else if (entry.equals(client.cache.get(key))
                  && client.connection.isFree()
                  && (isLevel || stage.readsOneCopy(node, key))) {
                entry.staleSinceMs = Math.min(entry.staleSinceMs, timeline.nowMs());
                Violation.require(
                    staleForMs < GRACE_MS,
                    Violation.Kind.STATE,
                    () ->
                        client.connection
                            + ", tracked with ON"
                            + client.options
                            + ", still caches "
                            + key
                            + " as "
                            + entry.content
                            + ", though it reads "
                            + content);
              }
            });
  }
}
