package io.anabranch.server.security;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.access.Rules;
import io.anabranch.engine.access.Users;
import io.anabranch.engine.command.Categories;
import io.anabranch.server.text.SmallFile;
import io.anabranch.server.text.SmallFile.Line;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a node's users come from.
 *
 * @param password the default user's; a file's takes its place
 * @param usersFile in the form of Redis's {@code aclfile}
 */
public record Logins(
    @Nullable String password, @Nullable Path passwordFile, @Nullable Path usersFile) {

  /** The default user's password as bytes, one to a character; null if it has none from here. */
  public @Nullable String readPassword() throws IOException {
    if (passwordFile == null) {
      return password == null ? null : Utf8.encode(password);
    }
    List<Line> lines =
        SmallFile.read(passwordFile, "--password-file").stream()
            .filter(line -> !line.text().isEmpty())
            .toList();
    if (lines.size() != 1) {
      throw new IOException(
          passwordFile
              + " must hold a password and nothing else, but has "
              + lines.size()
              + " lines of text");
    }
    lines.get(0).requireText(lines.get(0).text());
    return Utf8.encode(lines.get(0).text());
  }

  boolean hasFiles() {
    return passwordFile != null || usersFile != null;
  }

  Map<String, Permissions> readUsers() throws IOException {
    Map<String, Permissions> users = new TreeMap<>();
    if (usersFile != null) {
      for (Line line : SmallFile.read(usersFile, "--users")) {
        if (!line.isBlankOrComment()) {
          add(line, users);
        }
      }
      if (users.isEmpty()) {
        throw new IOException(
            usersFile + " names no user; a line is: user NAME on >PASSWORD ~* &* +@all");
      }
    }
    String secret = readPassword();
    if (secret != null) {
      Permissions before = users.getOrDefault(Users.DEFAULT, Permissions.ALL);
      users.put(Users.DEFAULT, new Rules(before, new Categories()).apply(">" + secret).result());
    }
    // Redis leaves it open, which makes a file of users that forgets it protect nothing.
    users.putIfAbsent(Users.DEFAULT, usersFile == null ? Permissions.ALL : Permissions.NONE);
    return users;
  }

  @Override
  public String toString() {
    return "Logins[" + passwordFile + ", " + usersFile + "]";
  }

  private static void add(Line line, Map<String, Permissions> users) throws IOException {
    // A hash is written #abc, so only a # that stands alone begins a comment.
    List<String> words =
        Stream.of(line.text().split("\\h+")).takeWhile(word -> !word.equals("#")).toList();
    line.requireText(String.join("", words));
    if (words.size() < 2 || !words.get(0).equalsIgnoreCase("user")) {
      throw line.fault("expected: user NAME RULE...");
    }
    Rules rules = new Rules(Permissions.NONE, new Categories());
    for (int i = 2; i < words.size(); i++) {
      try {
        rules.apply(Utf8.encode(words.get(i)));
      } catch (IllegalArgumentException problem) {
        throw line.fault("word " + (i + 1) + ": " + problem.getMessage());
      }
    }
    if (users.put(Utf8.encode(words.get(1)), rules.result()) != null) {
      throw line.fault("an earlier line has the same user");
    }
  }
}
