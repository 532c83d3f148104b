package io.anabranch.engine.member;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Job;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes reports where no link goes: into the data folder, and into and out of bundles. */
public final class ReportKeeper {
  private static final long SAVE_EVERY_MS = 2000;

  private final DataFolder folder;
  private final Roster roster;
  private final Acknowledgements acknowledgements;
  private final Clock clock;
  private List<Map<Integer, Report.Progress>> saved;
  private long checkedAtMs;
  private @Nullable Job saving;

  /** Starts from what the folder had kept. */
  public ReportKeeper(
      DataFolder folder, Roster roster, Acknowledgements acknowledgements, Clock clock) {
    this.folder = folder;
    this.roster = roster;
    this.acknowledgements = acknowledgements;
    this.clock = clock;
    unpack(folder.reports().recovered()).forEach(acknowledgements::hearCarried);
    this.saved = progress();
  }

  /** Throws {@link MalformedException} if these are no reports. */
  public List<Report> unpack(Bytes packed) {
    List<Report> reports = new ArrayList<>();
    ReportCodec codec = new ReportCodec();
    for (ByteReader in = new ByteReader(packed); in.hasMore(); ) {
      in.readByte();
      reports.add(codec.read(in).report());
    }
    return reports;
  }

  /** The other members' latest reports, and this node's if it is given. */
  public Bytes pack(@Nullable Report own) {
    ByteWriter out = new ByteWriter();
    ReportCodec codec = new ReportCodec();
    Stream.concat(Stream.ofNullable(own), ofMembers())
        .forEach(report -> codec.write(out, report, 0));
    return out.view();
  }

  public void tick() {
    Identity identity = folder.identity();
    if (identity != null && clock.monotonicMs() - checkedAtMs >= SAVE_EVERY_MS) {
      checkedAtMs = clock.monotonicMs();
      if ((!progress().equals(saved) || (saving != null && saving.failure() != null))
          && !folder.health().isFailing()) {
        save(identity.cluster());
      }
    }
  }

  /** Saves the reports in the background. */
  public Job save(ClusterId cluster) {
    saved = progress();
    saving = folder.reports().save(cluster, pack(null));
    return saving;
  }

  /** For a clean stop: saves what has changed before it returns. */
  public void flush() throws IOException {
    Identity identity = folder.identity();
    if (identity != null && (folder.reports().isSaving() || !progress().equals(saved))) {
      folder.reports().saveNow(identity.cluster(), pack(null));
    }
  }

  private List<Map<Integer, Report.Progress>> progress() {
    return ofMembers().map(Report::shards).toList();
  }

  private Stream<Report> ofMembers() {
    return acknowledgements.all().stream()
        .map(Heard::latest)
        .filter(report -> roster.contains(report.incarnation()));
  }
}
