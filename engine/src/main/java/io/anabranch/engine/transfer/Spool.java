package io.anabranch.engine.transfer;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.storage.DataFolder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;

/** A bundle in the data folder that is being handed out, perhaps while it is still written. */
public final class Spool {
  private static final Pattern KEPT = Pattern.compile("outgoing-\\p{XDigit}{16}\\.bundle");

  private final DataFolder folder;
  private final DiskFile file;
  private final Manifest manifest;
  private String name;
  private long size;
  private boolean complete;

  Spool(DataFolder folder, String name, DiskFile file, Manifest manifest) {
    this.folder = folder;
    this.name = name;
    this.file = file;
    this.manifest = manifest;
  }

  /** The spools that an earlier process kept. Those that cannot be read are deleted. */
  public static List<Spool> reopen(DataFolder folder, Disk disk) throws IOException {
    List<Spool> spools = new ArrayList<>();
    for (String name : disk.list()) {
      if (KEPT.matcher(name).matches()) {
        DiskFile file = disk.open(name);
        try {
          Spool spool = new Spool(folder, name, file, new BundleReader(file, name).manifest());
          spool.grewTo(file.size(), true);
          spools.add(spool);
        } catch (DataException unsynced) {
          folder.discard(name, file);
        }
      }
    }
    return spools;
  }

  public Manifest manifest() {
    return manifest;
  }

  public long size() {
    return size;
  }

  public boolean isComplete() {
    return complete;
  }

  /** Up to so many bytes from an offset, which is not past the size. */
  public Bytes read(long offset, int maxBytes) throws IOException {
    byte[] bytes = new byte[(int) Math.min(maxBytes, size - offset)];
    file.read(offset, bytes, 0, bytes.length);
    return Bytes.of(bytes);
  }

  /**
   * Lets a complete spool outlast a restart. It is not synced, since its receiver verifies it and
   * can ask for another.
   */
  public void keep(Disk disk) throws IOException {
    String kept = "outgoing-" + HexFormat.of().toHexDigits(manifest.id()) + ".bundle";
    disk.rename(name, kept);
    name = kept;
  }

  public void close() {
    file.close();
  }

  public void delete() {
    folder.discard(name, file);
  }

  void grewTo(long newSize, boolean isComplete) {
    size = newSize;
    complete = isComplete;
  }
}
