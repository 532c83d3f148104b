package io.anabranch.examples.bibliography;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.anabranch.api.Anabranch;
import io.anabranch.api.Script;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.UUID;

/**
 * Changes to the bibliography. Each names an entry by an id that never changes, since the final
 * order may give the entry another tag than the one that its user saw.
 */
final class Bibliography {
  /** With the pending changes. */
  final View current;

  final View committed;

  private final Script update;
  private final Duration patience;

  /** The first node to open it becomes the primary, which fixes the final order. */
  Bibliography(Anabranch node, Duration patience) {
    node.ensureScope("bibliography", "bib:", "MODE", "ordered", "PRIMARY", node.members().self());
    this.current = new View(node);
    this.committed = new View(node.committed());
    this.update = node.script(source());
    this.patience = patience;
  }

  /** Returns their ids. An entry that is here already is not added again. */
  List<String> add(List<Entry> entries) {
    List<String> ids = new ArrayList<>();
    List<List<String>> changes = new ArrayList<>();
    for (Entry entry : entries) {
      Optional<String> same =
          current.idOf(entry.tag()).filter(id -> current.entry(id).equals(Optional.of(entry)));
      // Two sites that add the very same entry thus add one.
      String id =
          same.orElseGet(
              () ->
                  UUID.nameUUIDFromBytes(String.join("\n", entry.format()).getBytes(UTF_8))
                      .toString());
      ids.add(id);
      if (same.isEmpty()) {
        List<String> change =
            new ArrayList<>(List.of("add", id, entry.tag(), "type", entry.type()));
        change.addAll(withWords(entry.fields()));
        changes.add(change);
      }
    }
    if (!changes.isEmpty()) {
      // They commit in order, so waiting for the last is waiting for all.
      changes.subList(0, changes.size() - 1).forEach(change -> update.run(keysOf(change), change));
      commit(changes.get(changes.size() - 1));
    }
    return ids;
  }

  /** Each value is in BibTeX's syntax; an empty one removes its field. */
  Script.Outcome edit(String tag, Map<String, String> fields) {
    List<String> change = new ArrayList<>(List.of("edit", idOf(tag), ""));
    change.addAll(withWords(fields));
    return commit(change);
  }

  Script.Outcome retag(String tag, String newTag) {
    return commit(List.of("edit", idOf(tag), Entry.checkTag(newTag)));
  }

  Script.Outcome delete(String tag) {
    return commit(List.of("delete", idOf(tag), ""));
  }

  String idOf(String tag) {
    return current
        .idOf(tag)
        .orElseThrow(() -> new IllegalArgumentException("no entry has the tag " + tag));
  }

  /** How an entry differs from its committed form; empty if it does not. */
  Optional<String> pending(String id) {
    Entry now = current.entry(id).orElse(null);
    Entry settled = committed.entry(id).orElse(null);
    if (Objects.equals(now, settled)) {
      return Optional.empty();
    }
    if (now == null || settled == null) {
      return Optional.of(now == null ? "deleted" : "added");
    }
    SortedSet<String> changed = new TreeSet<>(now.fields().keySet());
    changed.addAll(settled.fields().keySet());
    changed.removeIf(name -> Objects.equals(now.fields().get(name), settled.fields().get(name)));
    if (!now.tag().equals(settled.tag())) {
      changed.add("tag");
    }
    return Optional.of("changed " + String.join(", ", changed));
  }

  private Script.Outcome commit(List<String> change) {
    return update.runAndCommit(keysOf(change), change, patience);
  }

  private static List<String> keysOf(List<String> change) {
    return List.of(View.TAGS, View.keyOf(change.get(1)));
  }

  private static List<String> withWords(Map<String, String> fields) {
    List<String> pairs = new ArrayList<>();
    fields.forEach(
        (name, value) ->
            pairs.addAll(
                List.of(
                    View.FIELD + name,
                    value,
                    View.WORDS + name,
                    String.join(" ", Keywords.of(value)))));
    return pairs;
  }

  private static String source() {
    try (InputStream in = requireNonNull(Bibliography.class.getResourceAsStream("update.lua"))) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
  }
}
