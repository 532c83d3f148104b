package io.anabranch.server.cli;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Profile;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The flags of {@code serve} that say which data a node holds. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class PlacementFlags {
  private static final int MAX_WORKERS = 256;
  private static final long MIN_CACHE_BYTES = 100_000;

  @Spec(Spec.Target.MIXEE)
  private CommandSpec spec;

  @Option(
      names = "--site",
      paramLabel = "SITE",
      description = "Where this node is; a shard's copies are spread over sites.")
  private @Nullable String site;

  @Option(
      names = "--tags",
      paramLabel = "A,B",
      description =
          "This node may hold the scopes that name any of these, and those that name none.")
  private @Nullable String tags;

  @Option(
      names = "--shards",
      paramLabel = "N",
      defaultValue = "1",
      description = "When a cluster is founded: how many shards the default scope has.")
  private int shards;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      defaultValue = "0",
      description = "When a cluster is founded: how many members hold each of those; 0 for all.")
  private int replicas;

  @Option(
      names = "--workers",
      paramLabel = "N",
      defaultValue = "1",
      description = "The threads that run commands, each in shards of its own.")
  private int workers;

  @Option(names = "--read-only", description = "Holds data, and refuses clients' writes.")
  private boolean readOnly;

  @Option(
      names = "--cache",
      paramLabel = "SIZE",
      converter = Values.Size.class,
      description = "Holds no shard, and keeps up to so much of the keys that it is asked for.")
  private @Nullable Long cacheBytes;

  @Option(
      names = "--cache-staleness",
      paramLabel = "DURATION",
      defaultValue = "1s",
      description = "How old a cache lets a key get while it can reach a holder.")
  private Duration staleness;

  @Option(
      names = "--redirect",
      description = "Answers MOVED, for cluster clients, where it would forward.")
  private boolean redirects;

  int workers() {
    require(workers >= 1 && workers <= MAX_WORKERS, "--workers must be from 1 to " + MAX_WORKERS);
    return workers;
  }

  boolean redirects() {
    return redirects;
  }

  Part part(boolean joins) {
    require(
        shards >= 1 && shards <= ShardIds.MAX_PER_SCOPE,
        "--shards must be from 1 to " + ShardIds.MAX_PER_SCOPE);
    require(replicas >= 0, "--replicas must not be negative");
    require(cacheBytes == null || cacheBytes >= MIN_CACHE_BYTES, "--cache must be at least 100k");
    require(cacheBytes == null || !readOnly, "Give either --cache or --read-only");
    require(
        cacheBytes == null || joins, "--cache needs --join, since a cache cannot found a cluster");
    Profile.Role role =
        cacheBytes != null
            ? Profile.Role.CACHE
            : readOnly ? Profile.Role.READ_ONLY : Profile.Role.FULL;
    Profile profile =
        new Profile(
            parsed("--site", site, Profile::checkLabel, ""),
            parsed("--tags", tags, Profile::parseTags, List.of()),
            role,
            0);
    return new Part(
        profile,
        shards,
        replicas,
        Objects.requireNonNullElse(cacheBytes, 0L),
        staleness.toMillis());
  }

  private <T> T parsed(String flag, @Nullable String text, Function<String, T> parser, T none) {
    try {
      return text == null || text.isEmpty() ? none : parser.apply(text);
    } catch (IllegalArgumentException problem) {
      throw new ParameterException(
          spec.commandLine(), "Invalid " + flag + ": " + problem.getMessage(), problem);
    }
  }

  private void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new ParameterException(spec.commandLine(), otherwise);
    }
  }
}
