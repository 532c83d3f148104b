package io.anabranch.server.tool;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.bundle.Volume;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.server.node.Folders;
import io.anabranch.server.text.Plural;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** A bundle as a person has it: one file, or a set of volumes read end to end. Read-only. */
public final class BundleFile implements ReadOnlyFile {
  private static final int SLICE_BYTES = 1 << 20;
  private static final int MAX_LISTED = 10;
  private static final String REMEDY = ". Copy it again from where it was made, or make a new one";

  private record Part(Path path, long skip, long length, @Nullable Volume volume) {}

  /**
   * A bundle that was found sound, and what each of its sections holds.
   *
   * @param content its bytes, decrypted; good until the bundle is closed
   */
  public record Verified(
      DiskFile content, boolean isSealed, BundleReader reader, List<Tally> tallies) {}

  private final List<Part> parts;
  private final NavigableMap<Long, Part> byOffset = new TreeMap<>();
  private long size;
  private @Nullable Part openPart;
  private @Nullable DiskFile open;

  private BundleFile(Collection<Part> parts) {
    this.parts = List.copyOf(parts);
    for (Part part : parts) {
      byOffset.put(size, part);
      size += part.length;
    }
  }

  /** Sorts files into bundles. The name that volumes were exported under stands for all of them. */
  public static List<BundleFile> group(List<Path> named) throws IOException {
    Map<Object, Map<Long, Part>> sets = new LinkedHashMap<>();
    for (Path path : expand(named)) {
      DiskFile file = Folders.openToRead(path);
      try {
        FrameReader reader = new FrameReader(file, path.toString(), file.size());
        Volume volume = FileKind.VOLUME.isKindOf(reader) ? Volume.read(reader) : null;
        sets.computeIfAbsent(
                volume == null ? path.toRealPath() : volume.set(), absent -> new TreeMap<>())
            .put(
                volume == null ? 1 : volume.number(),
                volume == null
                    ? new Part(path, 0, file.size(), null)
                    : new Part(path, Volume.HEAD_BYTES, volume.length(), volume));
      } catch (DataException problem) {
        throw withRemedy(problem);
      } finally {
        file.close();
      }
    }
    return sets.values().stream().map(set -> new BundleFile(set.values())).toList();
  }

  /** For messages. */
  public String name() {
    return parts.get(0).path
        + (parts.size() > 1
            ? " with " + Plural.of(parts.size() - 1, "more volume", "more volumes")
            : "");
  }

  /** Which volumes were not given, in words; null if the bundle is all there. */
  public @Nullable String missingVolumes() {
    Volume first = parts.get(0).volume;
    if (first == null || first.count() == parts.size()) {
      return null;
    }
    Set<Long> given =
        parts.stream()
            .map(part -> Objects.requireNonNull(part.volume).number())
            .collect(Collectors.toSet());
    long missing = first.count() - parts.size();
    String numbers =
        LongStream.rangeClosed(1, first.count())
            .filter(number -> !given.contains(number))
            .limit(MAX_LISTED)
            .mapToObj(Long::toString)
            .collect(Collectors.joining(", "));
    return parts.get(0).path
        + " is volume "
        + first.number()
        + " of "
        + first.count()
        + ", and "
        + (missing == 1
            ? "volume " + numbers + " is"
            : "volumes " + numbers + (missing > MAX_LISTED ? " and more" : "") + " are")
        + " missing";
  }

  /** Checks the volumes that are there, each by its own checksum. */
  public void verifyVolumes() throws IOException {
    byte[] buffer = new byte[SLICE_BYTES];
    try (Progress progress = new Progress("Checking volumes")) {
      for (Map.Entry<Long, Part> each : byOffset.entrySet()) {
        Part part = each.getValue();
        CRC32C checksum = new CRC32C();
        for (long done = 0; part.volume != null && done < part.length; done += buffer.length) {
          int length = (int) Math.min(buffer.length, part.length - done);
          read(each.getKey() + done, buffer, 0, length);
          checksum.update(buffer, 0, length);
          progress.show(each.getKey() + done + length, size);
        }
        if (part.volume != null && checksum.getValue() != part.volume.checksum()) {
          throw withRemedy(
              DataException.damaged(
                  part.path.toString(),
                  part.skip,
                  "the checksum of the bytes from there on does not match"));
        }
      }
    }
  }

  /**
   * Reads all of it; throws with the cause and the remedy unless it is whole and sound.
   *
   * @param allowsPlain whether it may be unencrypted although there is a key
   */
  public Verified verify(FileKeys keys, boolean allowsPlain) throws IOException {
    if (missingVolumes() != null) {
      throw new DataException(missingVolumes() + ". Name all volumes in one command, in any order");
    }
    verifyVolumes();
    try (Progress progress = new Progress("Verifying")) {
      FrameReader start = new FrameReader(this, name(), size);
      boolean isSealed = FileKind.SEALED.isKindOf(start);
      if (!allowsPlain
          && FileKind.BUNDLE.isKindOf(start)
          && keys.keyFor(new byte[Seal.SALT_BYTES]) != null) {
        throw new DataException(
            name()
                + " is not encrypted, so nothing shows that a member made it. If you trust it, add --allow-unencrypted");
      }
      DiskFile content = isSealed ? new UnsealedFile(this, name(), keys) : this;
      BundleReader reader = new BundleReader(content, name());
      List<Tally> tallies = new ArrayList<>();
      reader.sendTo(
          section -> {
            tallies.add(new Tally());
            return tallies.get(tallies.size() - 1);
          });
      for (boolean more = true; more; ) {
        more = reader.read(SLICE_BYTES);
        progress.show(reader.position(), size);
      }
      return new Verified(content, isSealed, reader, tallies);
    } catch (DataException problem) {
      throw withRemedy(problem);
    }
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void read(long position, byte[] target, int offset, int length) throws IOException {
    for (int done = 0; done < length; ) {
      Map.Entry<Long, Part> holder = Objects.requireNonNull(byOffset.floorEntry(position + done));
      long within = position + done - holder.getKey();
      int count = (int) Math.min(length - done, holder.getValue().length - within);
      if (count <= 0) {
        throw new EOFException(name() + " ends too early");
      }
      fileOf(holder.getValue()).read(holder.getValue().skip + within, target, offset + done, count);
      done += count;
    }
  }

  @Override
  public void close() {
    if (open != null) {
      open.close();
    }
    open = null;
    openPart = null;
  }

  /** One at a time, since there may be more volumes than a process can hold open. */
  private DiskFile fileOf(Part part) throws IOException {
    if (open == null || !part.equals(openPart)) {
      close();
      open = Folders.openToRead(part.path);
      openPart = part;
    }
    return open;
  }

  private static List<Path> expand(List<Path> named) throws IOException {
    List<Path> paths = new ArrayList<>();
    for (Path path : named) {
      List<Path> found = Files.exists(path) ? List.of(path) : BundleOutput.volumesOf(path);
      if (found.isEmpty()) {
        throw new IOException(path + " does not exist");
      }
      if (!Files.isRegularFile(found.get(0))) {
        throw new IOException(path + " is not a file; name the bundle itself, or its volumes");
      }
      paths.addAll(found);
    }
    return paths;
  }

  private static DataException withRemedy(DataException problem) {
    return String.valueOf(problem.getMessage()).contains(" is damaged at offset ")
        ? new DataException(problem.getMessage() + REMEDY)
        : problem;
  }
}
