package io.anabranch.engine.bundle;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.Selection;
import io.anabranch.engine.store.Store;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes replicas into a bundle as they were at one instant, a step at a time, while they serve.
 */
public final class Packing {
  /**
   * Where a section's content comes from.
   *
   * @param selection the places of a partial section, or null
   */
  public record Source(Replica replica, @Nullable Selection selection) {}

  private record Part(Store store, Capture capture, SectionWriter writer) {}

  private static final int SCAN_SPAN = 32;
  private static final int DOTS_PER_SLOT = 16;
  private static final int BYTES_PER_SLOT = 256;

  private final Manifest manifest;
  private final BundleWriter writer;
  private final int span;
  private final Deque<Part> parts = new ArrayDeque<>();
  private boolean captured;

  /**
   * Fixes the instant. The replicas must be committed and swept.
   *
   * @param sources one for each of the manifest's sections
   */
  public Packing(DiskFile file, Manifest manifest, List<Source> sources, Limits limits) {
    this.manifest = manifest;
    this.writer = new BundleWriter(file, manifest);
    this.span = limits.sliceSpan();
    for (int i = 0; i < sources.size(); i++) {
      Store store = sources.get(i).replica.store();
      SectionWriter section = new SectionWriter(writer, manifest, i, 8 * limits.chunkBytes());
      parts.add(
          new Part(
              store,
              store.capture(manifest.sections().get(i).gives(), sources.get(i).selection, section),
              section));
    }
  }

  public Manifest manifest() {
    return manifest;
  }

  /** The bytes in the file so far. */
  public long size() {
    return writer.size();
  }

  /** From 0 to 1, by the last section, which is the large one. */
  public double progress() {
    return parts.isEmpty() ? 1 : parts.getLast().capture.progress();
  }

  /** Call it only when all is committed; returns whether there is more to write. */
  public boolean step() throws IOException {
    Part part = parts.peek();
    if (part != null && !captured) {
      captured = !captureSome(part);
    }
    if (part != null && captured) {
      part.store.release(part.capture);
      if (!part.writer.listAlive(DOTS_PER_SLOT * span)) {
        parts.remove();
        captured = false;
      }
    }
    if (parts.isEmpty()) {
      writer.trim();
    }
    writer.checkWritten();
    return !parts.isEmpty();
  }

  /** Ends the bundle, once there is no more to write. */
  public void finish(Bytes reports) throws IOException {
    writer.finish(reports);
  }

  /** Stops reading the replicas. */
  public void abandon() {
    parts.forEach(part -> part.store.release(part.capture));
    parts.clear();
  }

  /** Stops by slots or by bytes, whichever comes first; returns whether there is more. */
  private boolean captureSome(Part part) {
    part.writer.begin();
    long endBytes = part.writer.plainBytes() + (long) BYTES_PER_SLOT * span;
    boolean more = true;
    for (int left = span;
        more && left > 0 && part.writer.plainBytes() < endBytes;
        left -= SCAN_SPAN) {
      more = part.capture.step(Math.min(left, SCAN_SPAN));
    }
    return more;
  }
}
