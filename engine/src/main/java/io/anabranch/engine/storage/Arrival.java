package io.anabranch.engine.storage;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Contents;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.replica.Staging;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A bundle on its way in. Its bytes are spooled to a file, and verified and staged as they come;
 * nothing is merged until all of it is sound and on disk.
 */
public final class Arrival {
  /** Decides whether the bundle may be merged. */
  public interface Gate {
    /** Throws, as soon as the manifest is there, if the rest need not be read. */
    void admit(Manifest manifest) throws IOException;

    /** The last word, once all is verified. Sections with nothing new are left out. */
    default void approve(Manifest manifest, List<Staging> news, Bytes reports) throws IOException {}
  }

  final String name;
  final DiskFile file;
  final Writeback writeback;
  final List<Staging> news = new ArrayList<>();

  private final DataFolder folder;
  private final Gate gate;
  private final BundleReader reader;
  private final Job job = new Job();
  private @Nullable Manifest manifest;
  private long size;
  private boolean ended;
  private boolean verified;
  private @Nullable NoRoomException refusal;
  private double mergedShare;

  /**
   * Takes up a spool file, and what it holds already.
   *
   * @param ended true if its last frame ends it; if false, it is not verified before {@link #end}
   */
  Arrival(
      DataFolder folder,
      String name,
      DiskFile file,
      String description,
      Writeback writeback,
      Gate gate,
      boolean ended)
      throws IOException {
    this.writeback = writeback;
    this.folder = folder;
    this.name = name;
    this.file = file;
    this.gate = gate;
    this.ended = ended;
    this.size = file.size();
    this.reader = new BundleReader(file, description);
    reader.extendTo(size, true);
  }

  /**
   * Over once the bundle is merged and that is on disk. Abandoning it counts until it is verified.
   */
  public Job job() {
    return job;
  }

  /** The bytes that have arrived. */
  public long size() {
    return size;
  }

  public boolean hasEnded() {
    return ended;
  }

  /** Null until it has arrived and been admitted. */
  public @Nullable Manifest manifest() {
    return manifest;
  }

  /** Whether all of it has been read and found sound, so that it will be merged. */
  public boolean isVerified() {
    return verified;
  }

  /** Whether it held data that this node lacked. */
  public boolean hasNews() {
    return news.stream().anyMatch(staging -> staging.section().shard() != Shard.SYSTEM);
  }

  /** The reports that a verified bundle carries. */
  public Bytes reports() {
    return reader.reports();
  }

  /** From 0 to 1, of the bytes that have arrived. */
  public double progress() {
    return ((double) reader.position() / Math.max(1, size) + mergedShare) / 2;
  }

  /** Why its job failed, if that was for lack of memory. */
  public @Nullable NoRoomException refusal() {
    return refusal;
  }

  void fail(IOException problem) {
    refusal = problem instanceof NoRoomException noRoom ? noRoom : null;
    job.fail(problem.getMessage());
  }

  long stagedBytes() {
    long bytes = 0;
    for (int i = 0; i < news.size(); i++) {
      bytes += news.get(i).heapBytes();
    }
    return bytes;
  }

  /** Lets go of the staged versions, but for the system shard's and one that is being merged. */
  void overflow(@Nullable Staging spared) {
    news.stream()
        .filter(staging -> staging.section().shard() != Shard.SYSTEM && !staging.equals(spared))
        .forEach(Staging::overflow);
  }

  /** Adds the next bytes. After a failure the same ones may be given again. */
  public void append(Bytes bytes) throws IOException {
    folder.checkRoomFor(size);
    try {
      file.write(size, bytes);
    } catch (IOException problem) {
      // A longer file would be taken for more than has arrived, after a restart.
      file.truncate(size);
      throw problem;
    }
    size += bytes.length();
    writeback.grewTo(size);
    reader.extendTo(size, true);
  }

  /** No more bytes will come, so a bundle that is not whole now was cut short. */
  public void end() {
    ended = true;
    reader.extendTo(size, false);
  }

  /** Reads the manifest if it is there; throws if that is refused. */
  public void admit() throws IOException {
    if (manifest == null && reader.hasManifest()) {
      gate.admit(reader.manifest());
      checkFits(reader.manifest());
      reader.sendTo(this::destination);
      manifest = reader.manifest();
    }
  }

  /** Verifies and stages a slice; returns whether more can be done at once. */
  boolean read(long budgetBytes) throws IOException {
    if (reader.position() < size) {
      reader.limitFrames(folder.heap().frameBytes());
    }
    admit();
    if (manifest == null) {
      return false;
    }
    boolean more = reader.read(budgetBytes);
    checkRoom();
    if (!more) {
      reader.trim();
    }
    if (!more && ended && reader.isComplete()) {
      gate.approve(manifest, news, reader.reports());
      verified = true;
    }
    return more;
  }

  void noteMerged(double share) {
    mergedShare = share;
  }

  /** Refuses a bundle as soon as it is clear that it cannot fit, so that no more is fetched. */
  private void checkRoom() throws NoRoomException {
    Limits limits = folder.limits();
    long newBytes = 0;
    long placeBytes = 0;
    for (Staging staging : news) {
      newBytes += staging.section().shard() == Shard.SYSTEM ? 0 : staging.newBytes();
      placeBytes += staging.placeBytes();
    }
    if (newBytes > limits.dataBytes()) {
      throw new NoRoomException(
          "the bundle holds more than the "
              + limits.dataBytes()
              + " bytes of data that this node's heap has room for",
          NoRoomException.TOO_MUCH);
    }
    if (placeBytes > limits.commandBytes()
        && placeBytes > limits.commandBytes() + folder.heap().roomBytes()) {
      throw new NoRoomException(
          "the bundle lists more changed keys than this node's heap has room for", 0, true);
    }
  }

  private void checkFits(Manifest claimed) throws DataException {
    for (Section section : claimed.sections()) {
      if (folder.shelf().find(section.shard()) == null) {
        throw new DataException(
            "the bundle holds shard " + section.shard() + ", which this node does not have");
      }
      Replica replica = folder.shard(section.shard()).replica();
      if (!replica.clock().covers(section.needs())) {
        throw new DataException("the bundle needs writes that this node lacks");
      }
      if (!replica.takesOwnBatches()
          && section.gives().get(replica.origin()) > replica.clock().get(replica.origin())) {
        throw new DataException("the bundle claims writes that this node has yet to make");
      }
    }
  }

  private Contents destination(Section section) {
    Replica replica = folder.shard(section.shard()).replica();
    if (replica.clock().covers(section.gives())) {
      return new Tally();
    }
    Staging staging = new Staging(section, replica, folder.heap().stagingBytes(section.shard()));
    news.add(staging);
    return staging;
  }
}
