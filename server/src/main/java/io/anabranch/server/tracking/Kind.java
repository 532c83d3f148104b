package io.anabranch.server.tracking;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** What is at a path, without following a link. */
enum Kind {
  ABSENT("missing"),
  FILE("a regular file"),
  FOLDER("a folder"),
  LINK("a symbolic link"),
  SPECIAL("a device, a pipe or a socket");

  private final String description;

  Kind(String description) {
    this.description = description;
  }

  static Kind of(Path path) throws IOException {
    BasicFileAttributes attributes;
    try {
      attributes = Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
    } catch (NoSuchFileException absent) {
      return ABSENT;
    }
    if (attributes.isSymbolicLink()) {
      return LINK;
    }
    return attributes.isDirectory() ? FOLDER : attributes.isRegularFile() ? FILE : SPECIAL;
  }

  void require(Path path) throws IOException {
    Kind found = of(path);
    if (found == ABSENT) {
      throw new IOException(path + " does not exist");
    }
    if (found != this) {
      throw new IOException(found.describe(path) + ", and not " + description);
    }
  }

  String describe(Path path) {
    return path + " is " + description;
  }
}
