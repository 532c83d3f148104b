package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.replica.Section;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The bundles that a log's {@link Jump} names. Each stays in the folder until snapshots have all
 * that it gave.
 */
final class MergedBundles {
  private static final Pattern NAME = Pattern.compile("merged-(\\p{XDigit}{16})\\.bundle");

  private record Part(Shard shard, VersionVector gives) {}

  private final DataFolder folder;
  private final Map<Long, List<Part>> byNumber = new LinkedHashMap<>();

  /** Those that are known to hold only one shard. */
  private final Set<Long> ofOneShard = new HashSet<>();

  MergedBundles(DataFolder folder) {
    this.folder = folder;
  }

  static String fileName(long bundle) {
    return "merged-" + HexFormat.of().toHexDigits(bundle) + ".bundle";
  }

  /** A start would need this section of it. */
  void add(long bundle, Section section) {
    byNumber
        .computeIfAbsent(bundle, absent -> new ArrayList<>())
        .add(new Part(folder.shard(section.shard()), section.gives()));
  }

  void noteOneShard(long bundle) {
    ofOneShard.add(bundle);
  }

  /** For one that no log has come to name; the caller deletes it. */
  void forget(long bundle) {
    byNumber.remove(bundle);
  }

  /** For a section of it that is not merged after all. */
  void forget(long bundle, int shard) {
    Objects.requireNonNull(byNumber.get(bundle)).removeIf(part -> part.shard.id() == shard);
  }

  /** Whether this is a merged bundle that no log needs. */
  boolean isStray(String name) {
    Matcher parts = NAME.matcher(name);
    return parts.matches() && !byNumber.containsKey(HexFormat.fromHexDigitsToLong(parts.group(1)));
  }

  /** Deletes the bundles that snapshots have replaced. */
  void dropSaved() {
    for (Long bundle : List.copyOf(byNumber.keySet())) {
      if (Objects.requireNonNull(byNumber.get(bundle)).stream().allMatch(this::isSaved)) {
        byNumber.remove(bundle);
        folder.discard(fileName(bundle), null);
      }
    }
    ofOneShard.retainAll(byNumber.keySet());
  }

  /** A shard has gone. Snapshots are to replace the bundles that may hold it beside others. */
  void replaceShared() {
    byNumber.forEach(
        (bundle, parts) -> {
          for (Part part : parts) {
            if (!ofOneShard.contains(bundle) && !part.shard.isDropped() && !isSaved(part)) {
              part.shard.snapshots().request();
            }
          }
        });
  }

  private boolean isSaved(Part part) {
    // Until the identity says that a shard has gone, a start would read its log.
    boolean isGone =
        part.shard.isDropped() && Objects.requireNonNull(folder.identity()).dropped().isEmpty();
    return isGone || part.shard.snapshots().saved().covers(part.gives);
  }
}
