package io.anabranch.lab.simulation;

import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Fact;
import io.anabranch.lab.model.KeyView;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a node at rest may still hold, in its store and in its folder. The model says what. */
record Floor(Stage stage, NodeProcess process) {
  private static final Pattern AFTER_COMPACTION =
      Pattern.compile(
          "identity|(reports|paused)(\\.tmp)?|shard-\\d+(\\.snapshot|-\\w+\\.log|\\.incoming)");

  /** Something that the node stores and no longer needs, or null if there is nothing. */
  @Nullable String surplus() {
    NodeView node = process.view().stored();
    for (Shard shard : process.shards()) {
      Store store = shard.replica().store();
      Draft model = node.draft(stage.layout, shard.id());
      for (Entry entry : store.entries()) {
        String key = entry.key().toString();
        if (model.view(key).hasExpiredContent()) {
          return "expired content in " + key;
        }
        for (StoredCell stored : entry.cells()) {
          for (Version version : stored.cell().versions()) {
            if (!isNeeded(version, key, stored, model)) {
              return version + " in " + key;
            }
          }
        }
      }
      if (store.entryCount() == 0 && store.usedBytes() != new Store(0).usedBytes()) {
        return store.usedBytes() + " bytes in an empty store";
      }
    }
    return null;
  }

  long storedVersions() {
    long count = 0;
    for (Shard shard : process.shards()) {
      for (Entry entry : shard.replica().store().entries()) {
        for (StoredCell stored : entry.cells()) {
          count += stored.cell().versions().size();
        }
      }
    }
    return count;
  }

  /** No log, bundle or spool is left, but for a catch-up whose sender never came back. */
  boolean isCompact() {
    return process.shards().stream().allMatch(shard -> shard.log().bytes() == 0)
        && process.machine.disk.list().stream()
            .allMatch(name -> AFTER_COMPACTION.matcher(name).matches());
  }

  private boolean isNeeded(Version version, String key, StoredCell stored, Draft model) {
    KeyView view = model.view(key);
    boolean isLifetime = stored.kind() == CellKind.LIFETIME;
    Predicate<Fact> inCell = fact -> isIn(fact, stored);
    if (version instanceof Version.Leftover leftover) {
      long origin = leftover.upTo().origin();
      List<Fact> replaced =
          stage.layout.history(stage.layout.shardOf(key)).factsOf(key).stream()
              .filter(inCell.and(fact -> fact.origin() == origin && model.isReplaced(fact)))
              .toList();
      boolean runGoesOn =
          view.of(Fact.Kind.INCREMENT).stream()
              .anyMatch(inCell.and(fact -> fact.origin() == origin));
      // A deadline that was set on a fetched key is kept for the content that is yet to arrive.
      boolean awaitsContent =
          isLifetime
              && stage.layout.history(stage.layout.shardOf(key)).factsOf(key).stream()
                  .anyMatch(fact -> fact.origin() == origin && model.awaitsFetched(fact));
      return awaitsContent
          || replaced.stream().anyMatch(fact -> !model.holds(fact))
          || (version instanceof Version.Marker
              && !replaced.isEmpty()
              && (runGoesOn || mayBeKnownToAnAbsentNode(origin)));
    }
    if (isLifetime) {
      // Where deletes win, an absent node may still be writing under the birth of an empty key.
      return view.hasContent()
          || stored.cell().hasLeftover()
          || (stage.layout.history(stage.layout.shardOf(key)).rules().deleteWins()
              && view.of(Fact.Kind.BIRTH).stream()
                  .anyMatch(birth -> mayBeKnownToAnAbsentNode(birth.origin())));
    }
    return view.facts().stream()
        .filter(inCell.and(Fact::isContent))
        .anyMatch(
            fact -> version instanceof Version.Deadline || fact.origin() == version.dot().origin());
  }

  private static boolean isIn(Fact fact, StoredCell stored) {
    return switch (stored.kind()) {
      case LIFETIME -> fact.type().isEmpty();
      case LIST -> fact.type().equals("list");
      default -> fact.isIn(stored.kind().typeName(), stored.name().toString());
    };
  }

  /**
   * Whether an origin has ended, and either began before the eviction of a member that has not
   * returned, or lost its registration before any member had that.
   */
  private boolean mayBeKnownToAnAbsentNode(long origin) {
    NodeProcess writer = stage.processOf(origin);
    return !writer.isAlive()
        && (!process.clockOf(Shard.SYSTEM).covers(writer.clockOf(Shard.SYSTEM))
            || stage.retired.stream().anyMatch(gone -> gone.evictedAtMs >= writer.startedAtMs));
  }
}
