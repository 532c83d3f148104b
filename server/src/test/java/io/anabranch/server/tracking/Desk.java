package io.anabranch.server.tracking;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A folder of files, named by relative paths, and the commands on them. */
record Desk(Path root, Tracker tracker) {
  Desk(Path root) {
    this(root, new Tracker());
  }

  Path at(String name) {
    return root.resolve(name);
  }

  void write(String name, String text) throws IOException {
    Files.createDirectories(at(name).getParent());
    Files.writeString(at(name), text);
    // No command may rely on these.
    Files.setLastModifiedTime(at(name), FileTime.fromMillis(0));
  }

  String read(String name) throws IOException {
    return Files.readString(at(name));
  }

  /** Tracks the first, with the content "0", and copies it to the others. */
  void start(ClockKind kind, String first, String... copies) throws IOException {
    write(first, "0");
    run(tracker.track(at(first), kind));
    for (String copy : copies) {
      Files.createDirectories(at(copy).getParent());
      copy(first, copy);
    }
  }

  String track(String name) throws IOException {
    return run(tracker.track(at(name), ClockKind.TREE));
  }

  String copy(String from, String to) throws IOException {
    return run(tracker.copy(at(from), at(to)));
  }

  String move(String from, String to) throws IOException {
    return run(tracker.move(at(from), at(to)));
  }

  String status(String one, String other) throws IOException {
    return run(tracker.status(at(one), at(other)));
  }

  String sync(String one, String other) throws IOException {
    return run(tracker.sync(at(one), at(other), null));
  }

  String sync(String one, String other, String merged) throws IOException {
    return run(tracker.sync(at(one), at(other), at(merged)));
  }

  String join(String removed, String kept) throws IOException {
    return run(tracker.join(at(removed), at(kept), null));
  }

  String join(String removed, String kept, String merged) throws IOException {
    return run(tracker.join(at(removed), at(kept), at(merged)));
  }

  String clock(String name) throws IOException {
    return Copy.read(at(name)).current().clock().clock().toString();
  }

  /** As {@code cp -r from/. to} does. */
  void copyPlainly(String from, String to) throws IOException {
    for (Map.Entry<String, String> file : new Desk(at(from)).everything().entrySet()) {
      write(to + "/" + file.getKey(), file.getValue());
    }
  }

  /** Records too. */
  Map<String, String> everything() throws IOException {
    Map<String, String> files = new TreeMap<>();
    try (Stream<Path> all = Files.walk(root)) {
      for (Path file : all.filter(path -> Files.isRegularFile(path, NOFOLLOW_LINKS)).toList()) {
        files.put(root.relativize(file).toString(), Files.readString(file));
      }
    }
    return files;
  }

  Map<String, String> contents() throws IOException {
    Map<String, String> files = everything();
    files.keySet().removeIf(name -> name.contains(Ledger.NAME));
    return files;
  }

  private String run(Plan plan) throws IOException {
    List<String> lines = new ArrayList<>(plan.remarks());
    lines.addAll(plan.conflicts());
    if (plan.conflicts().isEmpty()) {
      plan.run(lines::add);
    }
    return String.join("\n", lines).replace(root + "/", "");
  }
}
