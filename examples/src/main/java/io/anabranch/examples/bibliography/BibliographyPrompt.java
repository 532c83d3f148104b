package io.anabranch.examples.bibliography;

import io.anabranch.api.Anabranch;
import io.anabranch.api.Script;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The bibliography's commands. */
final class BibliographyPrompt extends Prompt {
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  static final class Which {
    @Option(names = "--committed", description = "Without the pending changes.")
    boolean committed;
  }

  private final Bibliography bibliography;

  BibliographyPrompt(Anabranch node, Terminal terminal) {
    super(node, terminal);
    bibliography = new Bibliography(node, PATIENCE);
  }

  @Command(
      name = "import",
      description = "Adds a BibTeX file's entries, or none if it has a fault.")
  void importFile(
      @Parameters(paramLabel = "FILE") Path file,
      @Option(
              names = "--encoding",
              paramLabel = "NAME",
              defaultValue = "UTF-8",
              description = "UTF-8 by default.")
          Charset encoding)
      throws IOException {
    List<Entry> entries;
    try {
      entries =
          BibtexParser.parse(
              BibtexFile.read(file, encoding), note -> terminal.note(file + ", " + note));
    } catch (IllegalArgumentException problem) {
      throw new IOException(file + ", " + problem.getMessage(), problem);
    }
    if (entries.isEmpty()) {
      throw new IOException(file + " has no BibTeX entry");
    }
    Set<String> known = new HashSet<>(bibliography.current.ids());
    List<String> ids = bibliography.add(entries);
    for (int i = 0; i < ids.size(); i++) {
      String wanted = entries.get(i).tag();
      String tag = bibliography.current.entry(ids.get(i)).map(Entry::tag).orElse(wanted);
      terminal.print(
          (known.add(ids.get(i)) ? "added " : "already have ")
              + wanted
              + (tag.equals(wanted) ? "" : " as " + tag)
              + (bibliography.pending(ids.get(i)).isPresent() ? " (pending)" : ""));
    }
  }

  @Command(description = "Prints all entries as BibTeX, or writes them to a new file.")
  void export(
      @Parameters(paramLabel = "FILE", arity = "0..1") @Nullable Path file, @Mixin Which which)
      throws IOException {
    List<String> lines = new ArrayList<>();
    // BibTeX wants an entry before the one that it cross-references.
    view(which).entries().stream()
        .sorted(Comparator.comparing(entry -> !entry.fields().containsKey("crossref")))
        .forEach(
            entry -> {
              lines.addAll(entry.format());
              lines.add("");
            });
    if (file == null) {
      lines.forEach(terminal::print);
    } else if (Files.exists(file)) {
      throw new IOException(file + " exists already, and was left as it is");
    } else {
      Files.write(file, lines, StandardOpenOption.CREATE_NEW);
    }
  }

  @Command(description = "Lists the entries that have all these words, in any fields.")
  void search(
      @Parameters(paramLabel = "WORD", arity = "1..*") List<String> words, @Mixin Which which) {
    view(which).search(String.join(" ", words)).stream()
        .flatMap(id -> view(which).entry(id).stream())
        .sorted(Comparator.comparing(Entry::tag))
        .forEach(
            entry -> terminal.print(entry.tag() + "\t" + entry.fields().getOrDefault("title", "")));
  }

  @Command(description = "Prints one entry, and what of it is pending.")
  void show(@Parameters(paramLabel = "TAG") String tag, @Mixin Which which) {
    String id =
        view(which)
            .idOf(tag)
            .orElseThrow(() -> new IllegalArgumentException("no entry has the tag " + tag));
    if (!which.committed) {
      bibliography.pending(id).ifPresent(what -> terminal.print("% pending: " + what));
    }
    view(which).entry(id).ifPresent(entry -> entry.format().forEach(terminal::print));
  }

  @Command(description = "Sets fields of an entry. An empty value removes one.")
  void edit(
      @Parameters(index = "0", paramLabel = "TAG") String tag,
      @Parameters(index = "1..*", arity = "1..*", paramLabel = "FIELD=VALUE")
          Map<String, String> typed) {
    Map<String, String> fields = new TreeMap<>();
    typed.forEach(
        (name, value) ->
            fields.put(
                BibtexParser.fieldName(name), value.isBlank() ? "" : BibtexParser.braced(value)));
    report("edited ", bibliography.edit(tag, fields));
  }

  @Command(description = "Gives an entry another tag, or the next free one after it.")
  void retag(
      @Parameters(paramLabel = "TAG") String tag, @Parameters(paramLabel = "NEW") String newTag) {
    report("retagged as ", bibliography.retag(tag, newTag));
  }

  @Command(description = "Deletes an entry.")
  void delete(@Parameters(paramLabel = "TAG") String tag) {
    report("deleted ", bibliography.delete(tag));
  }

  @Command(description = "Lists the entries with changes that are not final yet.")
  void pending() {
    Set<String> ids = new LinkedHashSet<>(bibliography.current.ids());
    ids.addAll(bibliography.committed.ids());
    for (String id : ids) {
      String tag =
          bibliography
              .current
              .entry(id)
              .or(() -> bibliography.committed.entry(id))
              .map(Entry::tag)
              .orElse("");
      bibliography.pending(id).ifPresent(what -> terminal.print(tag + "\t" + what));
    }
  }

  private View view(Which which) {
    return which.committed ? bibliography.committed : bibliography.current;
  }

  private void report(String done, Script.Outcome outcome) {
    if (outcome.reply().isEmpty()) {
      throw new IllegalArgumentException("somebody has deleted that entry");
    }
    terminal.print(done + outcome.reply().get(0) + (outcome.committed() ? "" : " (pending)"));
  }
}
