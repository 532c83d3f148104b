package io.anabranch.engine.transfer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bundle.Packing;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes the bundle that one receiver lacks, a step at a time, unless a replay is cheaper. */
public final class Shipment {
  private final DataFolder folder;
  private final Host host;
  private final Limits limits;
  private final String recipient;
  private final Supplier<Bytes> reports;
  private final List<Survey> surveys = new ArrayList<>();
  private final Job job = new Job();

  private @Nullable Way way;
  private @Nullable Packing packing;
  private @Nullable Spool spool;

  /**
   * Starts a shipment; add its shards before the first step.
   *
   * @param reports gives the reports to enclose, once all that the bundle holds is on disk here
   */
  public Shipment(
      DataFolder folder, Host host, Limits limits, String recipient, Supplier<Bytes> reports) {
    this.folder = folder;
    this.host = host;
    this.limits = limits;
    this.recipient = recipient;
    this.reports = reports;
  }

  /**
   * Adds the next shard.
   *
   * @param held what the receiver has of it
   * @param mayReplay whether its batches could go instead, for a shipment of this shard alone
   */
  public Shipment add(Shard shard, VersionVector held, boolean mayReplay) {
    surveys.add(new Survey(shard, held, mayReplay, limits));
    return this;
  }

  public boolean holds(int shard) {
    return surveys.stream().anyMatch(survey -> survey.shard().id() == shard);
  }

  /** Over once the spool is complete, or a replay was chosen. */
  public Job job() {
    return job;
  }

  /** How its last shard goes; null until that is chosen. */
  public @Nullable Way way() {
    return way;
  }

  /** Null until the bundle is begun. */
  public @Nullable Spool spool() {
    return spool;
  }

  /** From 0 to 1. */
  public double progress() {
    return packing == null ? 0 : packing.progress();
  }

  /** Call it only when all is committed; returns whether another step should follow soon. */
  public boolean step() {
    try {
      return !job.isOver()
          && (packing == null ? survey() : pack(packing, Objects.requireNonNull(spool)));
    } catch (IOException problem) {
      job.fail(problem.getMessage());
      cancel();
      return false;
    }
  }

  /** Stops, and deletes the spool. */
  public void cancel() {
    job.fail("it was called off");
    if (packing != null) {
      packing.abandon();
    }
    if (spool != null) {
      spool.delete();
      spool = null;
    }
  }

  private boolean survey() throws IOException {
    boolean done = true;
    for (Survey survey : surveys) {
      try {
        done &= survey.step() && !survey.shard().replica().isSweeping();
      } catch (IOException problem) {
        host.events()
            .warn(
                "The log cannot be read, so "
                    + recipient
                    + " gets a merge: "
                    + problem.getMessage());
        done = false;
      }
    }
    if (done) {
      begin();
    }
    return true;
  }

  private void begin() throws IOException {
    List<Section> sections = new ArrayList<>();
    List<Packing.Source> sources = new ArrayList<>();
    for (Survey survey : surveys) {
      way = survey.cheapest();
      sections.add(survey.section(way));
      sources.add(survey.source(way));
    }
    if (way == Way.REPLAY) {
      job.succeed();
      return;
    }
    Manifest manifest =
        folder.manifest(Objects.requireNonNull(folder.identity()), recipient, sections);
    String name = DataFolder.spoolName(manifest.id());
    DiskFile file = host.disk().create(name);
    spool = new Spool(folder, name, file, manifest);
    packing = new Packing(file, manifest, sources, limits);
    folder.requestSync();
  }

  private boolean pack(Packing current, Spool target) throws IOException {
    folder.checkRoomFor(current.size());
    boolean more = current.step();
    target.grewTo(current.size(), false);
    if (more) {
      return true;
    }
    // A bundle may arrive at any later time, so it must hold nothing that this node could forget.
    for (Section section : current.manifest().sections()) {
      if (!folder.shard(section.shard()).durable().covers(section.gives())) {
        if (folder.health().refusal() != null) {
          throw new IOException(folder.health().refusal());
        }
        folder.requestSync();
        return false;
      }
    }
    current.finish(reports.get());
    target.grewTo(current.size(), true);
    job.succeed();
    return false;
  }
}
