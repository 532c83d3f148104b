package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.member.Report.Progress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Reports on one link. Each is sent as its difference from the last one of the same run, so that
 * past origins cost nothing per message.
 *
 * <pre>
 * | TYPE | incarnation: 8 | sequence | time | age | flags | [links] | shards |
 * shard: | [origin: 8] | awaited | applied entries that rose | durable entries that differ |
 * </pre>
 *
 * <p>In a run's first report, the durable entries are compared with the applied ones.
 */
public final class ReportCodec {
  public static final int TYPE = 2;

  private static final int COMPLETE = 1;
  private static final int FIRST = 2;
  private static final int LINKS = 4;
  private static final int LEAVING = 8;

  /** Past this the link is closed, and the next one starts afresh. */
  private static final int MAX_RUNS = 10_000;

  private static final long MAX_AGE_MS = Long.MAX_VALUE / 4;

  /** A report, and how long ago it was made. */
  public record Aged(Report report, long ageMs) {}

  private final int shardCount;
  private final Map<Long, Report> sent = new HashMap<>();
  private final Map<Long, Report> received = new HashMap<>();

  public ReportCodec(int shardCount) {
    this.shardCount = shardCount;
  }

  /** Whether this report, or a newer one, has crossed the link in either direction. */
  public boolean hasCrossed(Report report) {
    return isAsNew(sent.get(report.incarnation()), report)
        || isAsNew(received.get(report.incarnation()), report);
  }

  public void write(ByteWriter out, Report report, long ageMs) {
    Report base = sent.put(report.incarnation(), report);
    boolean newLinks = base == null || !base.links().equals(report.links());
    out.writeByte(TYPE).writeLong(report.incarnation()).writeVarint(report.sequence());
    out.writeSigned(report.timeMs()).writeVarint(ageMs);
    out.writeByte(
        (report.complete() ? COMPLETE : 0)
            | (report.leaving() ? LEAVING : 0)
            | (base == null ? FIRST : 0)
            | (newLinks ? LINKS : 0));
    if (newLinks) {
      out.writeVarint(report.links().size());
      report.links().forEach((other, answers) -> out.writeLong(other).writeBoolean(answers));
    }
    for (int id = 0; id < shardCount; id++) {
      Progress shard = report.shard(id);
      if (base == null) {
        out.writeLong(shard.origin());
      }
      out.writeVarint(shard.awaited());
      out.writeVector(
          base == null ? shard.applied() : shard.applied().aheadOf(base.shard(id).applied()));
      writeDifference(
          out, shard.durable(), base == null ? shard.applied() : base.shard(id).durable());
    }
  }

  /** Reads what follows the type. */
  public Aged read(ByteReader in) {
    long incarnation = in.readLong();
    long sequence = in.readVarint();
    long timeMs = in.readSigned();
    long ageMs = Math.min(in.readVarint(), MAX_AGE_MS);
    int flags = in.readByte();
    Report base = (flags & FIRST) != 0 ? null : received.get(incarnation);
    if ((base == null && (flags & FIRST) == 0) || received.size() > MAX_RUNS) {
      throw new MalformedException("a report has no base, or there are too many");
    }
    Map<Long, Boolean> links = base == null ? Map.of() : base.links();
    if ((flags & LINKS) != 0) {
      links = new TreeMap<>();
      for (int left = in.readCount(); left > 0; left--) {
        links.put(in.readLong(), in.readBoolean());
      }
    }
    List<Progress> shards = new ArrayList<>();
    for (int id = 0; id < shardCount; id++) {
      shards.add(readProgress(in, base == null ? null : base.shard(id)));
    }

    Report report =
        new Report(
            incarnation,
            sequence,
            timeMs,
            (flags & COMPLETE) != 0,
            (flags & LEAVING) != 0,
            links,
            shards);
    received.put(incarnation, report);
    return new Aged(report, ageMs);
  }

  private static void writeDifference(
      ByteWriter out, VersionVector actual, VersionVector expected) {
    VersionVector differing = actual.aheadOf(expected);
    differing.join(expected.aheadOf(actual));
    out.writeVarint(differing.size());
    for (int i = 0; i < differing.size(); i++) {
      out.writeLong(differing.originAt(i)).writeVarint(actual.get(differing.originAt(i)));
    }
  }

  private static Progress readProgress(ByteReader in, @Nullable Progress base) {
    long origin = base == null ? in.readLong() : base.origin();
    long awaited = in.readVarint();
    VersionVector applied = base == null ? new VersionVector() : base.applied().copy();
    applied.join(in.readVector());
    VersionVector durable = (base == null ? applied : base.durable()).copy();
    for (int left = in.readCount(); left > 0; left--) {
      durable.set(in.readLong(), in.readVarint());
    }
    return new Progress(origin, awaited, applied, durable);
  }

  private static boolean isAsNew(@Nullable Report known, Report report) {
    return known != null && known.sequence() >= report.sequence();
  }
}
