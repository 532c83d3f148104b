package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.member.Report.Progress;
import io.anabranch.engine.storage.Hold;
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
 * | TYPE | incarnation: 8 | sequence | time | age | flags | [links] | changed shards | gone shards |
 * shard: | id | new? | [origin: 8] | hold | awaited | applied entries that rose | durable entries that differ |
 * </pre>
 *
 * <p>In a shard's first report, the durable entries are compared with the applied ones.
 */
public final class ReportCodec {
  public static final int TYPE = 2;

  private static final int COMPLETE = 1;
  private static final int FIRST = 2;
  private static final int LINKS = 4;
  private static final int LEAVING = 8;

  /** Past this the link is closed, and the next one starts afresh. */
  private static final int MAX_RUNS = 10_000;

  private static final int MAX_SHARDS = 1 << 16;
  private static final long MAX_AGE_MS = Long.MAX_VALUE / 4;

  /** A report, and how long ago it was made. */
  public record Aged(Report report, long ageMs) {}

  private final Map<Long, Report> sent = new HashMap<>();
  private final Map<Long, Report> received = new HashMap<>();

  /** Whether this report, or a newer one, has crossed the link in either direction. */
  public boolean hasCrossed(Report report) {
    return isAsNew(sent.get(report.incarnation()), report)
        || isAsNew(received.get(report.incarnation()), report);
  }

  /** How many of a run's reports have not been sent here, up to this one. */
  public long missedOf(Report report) {
    Report known = sent.get(report.incarnation());
    return report.sequence() - (known == null ? 0 : known.sequence());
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
    Map<Integer, Progress> before = base == null ? Map.of() : base.shards();
    List<Integer> changed =
        report.shards().keySet().stream()
            .filter(id -> !report.shard(id).equals(before.get(id)))
            .toList();
    out.writeVarint(changed.size());
    changed.forEach(id -> writeProgress(out.writeVarint(id), report.shard(id), before.get(id)));
    List<Integer> gone = before.keySet().stream().filter(id -> !report.holds(id)).toList();
    out.writeVarint(gone.size());
    gone.forEach(out::writeVarint);
  }

  private static void writeProgress(ByteWriter out, Progress shard, @Nullable Progress before) {
    Progress base = before != null && before.origin() == shard.origin() ? before : null;
    out.writeBoolean(base == null);
    if (base == null) {
      out.writeLong(shard.origin());
    }
    shard.hold().writeTo(out);
    out.writeVarint(shard.awaited());
    out.writeVector(base == null ? shard.applied() : shard.applied().aheadOf(base.applied()));
    writeDifference(out, shard.durable(), base == null ? shard.applied() : base.durable());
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
    Map<Integer, Progress> shards = new TreeMap<>(base == null ? Map.of() : base.shards());
    for (int left = in.readCount(); left > 0; left--) {
      int id = in.readInt();
      shards.put(id, readProgress(in, shards.get(id)));
    }
    for (int left = in.readCount(); left > 0; left--) {
      shards.remove(in.readInt());
    }
    if (shards.size() > MAX_SHARDS) {
      throw new MalformedException("a report has too many shards");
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

  private static Progress readProgress(ByteReader in, @Nullable Progress before) {
    boolean isNew = in.readBoolean();
    if (!isNew && before == null) {
      throw new MalformedException("a shard's report has no base");
    }
    Progress base = isNew ? null : before;
    long origin = base == null ? in.readLong() : base.origin();
    Hold hold = Hold.readFrom(in);
    long awaited = in.readVarint();
    VersionVector applied = base == null ? new VersionVector() : base.applied().copy();
    applied.join(in.readVector());
    VersionVector durable = (base == null ? applied : base.durable()).copy();
    for (int left = in.readCount(); left > 0; left--) {
      durable.set(in.readLong(), in.readVarint());
    }
    return new Progress(origin, awaited, applied, durable, hold);
  }

  private static boolean isAsNew(@Nullable Report known, Report report) {
    return known != null && known.sequence() >= report.sequence();
  }
}
