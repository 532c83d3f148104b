package io.anabranch.engine.gossip;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One member's side of the exchanges that spread a {@link Scuttlebutt}. An exchange is up to three
 * messages, of which any may be lost or come twice, and none is over the cap.
 *
 * <pre>
 * OPEN   | digest                          digest: | count | member: 8 | version | ...
 * ANSWER | digest of what is lacked | runs
 * CLOSE  | runs                            run:    | member: 8 | key | value | version | ... | 0 |
 * </pre>
 */
public final class Gossip {
  public static final long ROUND_MS = 1000;
  public static final int MIN_CAP_BYTES = 128;

  private static final int OPEN = 0;
  private static final int ANSWER = 1;
  private static final int CLOSE = 2;
  private static final long HEARTBEAT = 0;
  private static final long MAX_VERSION = 1L << 62;
  private static final int MAX_DIGEST_ENTRY_BYTES = 17;
  private static final int MAX_COUNT_BYTES = 5;

  /** News takes a path of its own each time, so its gaps vary more than a link's. */
  private static final long MIN_PATIENCE_MS = 8000;

  private static final long MAX_PATIENCE_MS = 120_000;

  private final long self;
  private final RandomGenerator random;
  private final Scuttlebutt state = new Scuttlebutt();
  private final Map<Long, Accrual> others = new HashMap<>();
  private List<Long> members;

  public Gossip(long self, RandomGenerator random) {
    this.self = self;
    this.random = random;
    this.members = List.of(self);
  }

  /** Says who is spoken of, this member too. Silence never takes anyone off this list. */
  public void setMembers(List<Long> all, long nowMs) {
    Set<Long> kept = new HashSet<>(all);
    kept.add(self);
    members = all;
    state.retain(kept);
    others.keySet().retainAll(kept);
    for (Long member : all) {
      if (member != self) {
        others.computeIfAbsent(
            member, none -> new Accrual(ROUND_MS, MIN_PATIENCE_MS, MAX_PATIENCE_MS, nowMs));
      }
    }
  }

  /** The key must be positive. */
  public void publish(long key, long value) {
    Delta current = state.find(self, key);
    if (current == null || current.value() != value) {
      state.write(self, key, value);
    }
  }

  public long valueOf(long member, long key, long otherwise) {
    Delta delta = state.find(member, key);
    return delta == null ? otherwise : delta.value();
  }

  /** Null for this member, and for a stranger. */
  public @Nullable Accrual livenessOf(long member) {
    return others.get(member);
  }

  /** Gives a sign of life, and returns the first message of an exchange; once a round. */
  public Bytes open(int capBytes) {
    state.write(self, HEARTBEAT, 0);
    // Where not all fit, a stretch from a random place does, and spreading takes so much longer.
    Map<Long, Long> digest = new LinkedHashMap<>();
    digest.put(self, state.versionOf(self));
    int start = random.nextInt(Math.max(1, members.size()));
    for (int i = 0; i < members.size(); i++) {
      long member = members.get((start + i) % members.size());
      digest.put(member, state.versionOf(member));
    }
    ByteWriter out = new ByteWriter().writeByte(OPEN);
    writeDigest(out, digest, capBytes);
    return out.view();
  }

  /** Returns the reply, if the exchange goes on. Throws {@link MalformedException} at nonsense. */
  public @Nullable Bytes receive(Bytes message, int capBytes, long nowMs) {
    ByteReader in = new ByteReader(message);
    int stage = in.readByte();
    if (stage > CLOSE) {
      throw new MalformedException("unknown gossip " + stage);
    }
    Map<Long, Long> digest = stage == CLOSE ? Map.of() : readDigest(in);
    takeRuns(in, nowMs);
    if (stage == OPEN) {
      takeHeartbeat(digest, nowMs);
    }
    if (digest.getOrDefault(self, 0L) > state.versionOf(self)) {
      // Only a faulty peer can have made that up, and nothing said here would be news again.
      state.renumber(self, Math.min(MAX_VERSION, digest.getOrDefault(self, 0L)));
    }
    if (stage == CLOSE || (stage == ANSWER && digest.isEmpty())) {
      return null;
    }
    ByteWriter out = new ByteWriter().writeByte(stage == OPEN ? ANSWER : CLOSE);
    if (stage == OPEN) {
      writeDigest(out, lackedOf(digest), capBytes / 2);
    }
    for (List<Delta> run : state.deepestFirst(digest, random)) {
      if (!writeRun(out, run, capBytes)) {
        break;
      }
    }
    return out.view();
  }

  /**
   * A digest begins with its maker, whose latest version is a heartbeat. If only that is lacking,
   * it need not be sent.
   */
  private void takeHeartbeat(Map<Long, Long> digest, long nowMs) {
    digest.entrySet().stream()
        .findFirst()
        .filter(maker -> maker.getValue() == state.versionOf(maker.getKey()) + 1)
        .ifPresent(maker -> take(new Delta(maker.getKey(), HEARTBEAT, 0, maker.getValue()), nowMs));
  }

  private void take(Delta delta, long nowMs) {
    Accrual liveness = others.get(delta.member());
    if (liveness != null && state.take(delta)) {
      liveness.heard(nowMs);
    }
  }

  /** The members of whom the other side has more, those furthest ahead first. */
  private Map<Long, Long> lackedOf(Map<Long, Long> theirs) {
    List<Delta> gaps = new ArrayList<>();
    theirs.forEach(
        (member, version) -> {
          long own = state.versionOf(member);
          if (version > own && others.containsKey(member)) {
            gaps.add(new Delta(member, HEARTBEAT, version - own, own));
          }
        });
    gaps.sort(Comparator.comparingLong(gap -> -gap.value()));
    Map<Long, Long> lacked = new LinkedHashMap<>();
    gaps.forEach(gap -> lacked.put(gap.member(), gap.version()));
    return lacked;
  }

  private static void writeDigest(ByteWriter out, Map<Long, Long> digest, int capBytes) {
    ByteWriter entries = new ByteWriter();
    int count = 0;
    for (Map.Entry<Long, Long> each : digest.entrySet()) {
      if (out.size() + MAX_COUNT_BYTES + entries.size() + MAX_DIGEST_ENTRY_BYTES > capBytes) {
        break;
      }
      entries.writeLong(each.getKey()).writeVarint(each.getValue());
      count++;
    }
    out.writeVarint(count).write(entries.view());
  }

  private static Map<Long, Long> readDigest(ByteReader in) {
    Map<Long, Long> digest = new LinkedHashMap<>();
    for (int left = in.readCount(); left > 0; left--) {
      digest.put(in.readLong(), in.readVarint());
    }
    return digest;
  }

  /** Writes as much of its start as fits; returns whether that was all. */
  private static boolean writeRun(ByteWriter out, List<Delta> run, int capBytes) {
    int fitting = out.size();
    int written = 0;
    out.writeLong(run.get(0).member());
    for (Delta delta : run) {
      out.writeVarint(delta.key() + 1).writeSigned(delta.value()).writeVarint(delta.version());
      if (out.size() >= capBytes) {
        break;
      }
      fitting = out.size();
      written++;
    }
    out.truncate(fitting);
    if (written > 0) {
      out.writeByte(0);
    }
    return written == run.size();
  }

  private void takeRuns(ByteReader in, long nowMs) {
    while (in.hasMore()) {
      long member = in.readLong();
      for (long key = in.readVarint(); key != 0; key = in.readVarint()) {
        take(new Delta(member, key - 1, in.readSigned(), in.readVarint()), nowMs);
      }
    }
  }
}
