package io.anabranch.engine.member;

import io.anabranch.engine.gossip.Accrual;
import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Host;
import java.util.List;

/**
 * What the members say of themselves by gossip. It guides routing, placement and the cutting of the
 * system log; no member or key is removed on its word.
 */
public final class Vitals {
  /** The first word of a key; some have a subject too. */
  public enum Fact {
    /** Commands a second. */
    LOAD(1),
    /** A hash of what it has of the system shard on disk. */
    ACKNOWLEDGED(2),
    /** Milliseconds, to the place that is the subject. */
    ROUND_TRIP(3),
    /** The bytes a second that it would send to the site that is the subject. */
    SENDING(4),
    /** A second, to the shard that is the subject. */
    REQUESTS(5),

    /** The subject is {@link #STORED}, {@link #WRITABLE} or {@link #FULL}. */
    MEMORY(6);

    private final int code;

    Fact(int code) {
      this.code = code;
    }

    long key(int subject) {
      return Integer.toUnsignedLong(subject) << 3 | code;
    }
  }

  public static final long UNKNOWN = -1;

  /** What its data shards need, in units of {@link #SIZE_UNIT_BYTES}. */
  private static final int STORED = 0;

  /** The bytes of data at which it refuses its clients' writes. */
  private static final int WRITABLE = 1;

  /** 1 while it has so much. */
  private static final int FULL = 2;

  private static final long SIZE_UNIT_BYTES = 64 << 10;

  private final Self self;
  private final Roster roster;
  private final Clock clock;
  private final Gossip gossip;
  private List<Member> known = List.of();

  Vitals(Self self, Roster roster, Host host) {
    this.self = self;
    this.roster = roster;
    this.clock = host.clock();
    this.gossip = new Gossip(self.incarnation(), host.random());
  }

  /** It speaks of those who are members now. */
  public Gossip gossip() {
    List<Member> members = roster.members();
    if (!members.equals(known)) {
      gossip.setMembers(members.stream().map(Member::incarnation).toList(), clock.monotonicMs());
    }
    known = members;
    return gossip;
  }

  public long of(long incarnation, Fact fact, int subject) {
    return gossip.valueOf(incarnation, fact.key(subject), UNKNOWN);
  }

  public void publish(Fact fact, int subject, long value) {
    gossip.publish(fact.key(subject), value);
  }

  /** For a measurement, whose small changes are not worth a message. */
  public void publishRoughly(Fact fact, int subject, long value) {
    long before = of(self.incarnation(), fact, subject);
    if (before == UNKNOWN || Math.abs(value - before) > before / 8 + (value == 0 ? 0 : 1)) {
      publish(fact, subject, value);
    }
  }

  /** Commands a second; 0 until it has said. */
  public long loadOf(long incarnation) {
    return Math.max(0, of(incarnation, Fact.LOAD, 0));
  }

  /** A fact that has always been 0 is left unsaid. */
  public void publishMemory(long storedBytes, long writableBytes) {
    publish(Fact.MEMORY, WRITABLE, writableBytes);
    if (storedBytes >= SIZE_UNIT_BYTES || storedBytesOf(self.incarnation()) > 0) {
      publishRoughly(Fact.MEMORY, STORED, storedBytes / SIZE_UNIT_BYTES);
    }
    if (storedBytes > writableBytes != isFull(self.incarnation())) {
      publish(Fact.MEMORY, FULL, storedBytes > writableBytes ? 1 : 0);
    }
  }

  /** Any amount, until it has said. */
  public long writableBytesOf(long incarnation) {
    long bytes = of(incarnation, Fact.MEMORY, WRITABLE);
    return bytes == UNKNOWN ? Long.MAX_VALUE : bytes;
  }

  public boolean isFull(long incarnation) {
    return of(incarnation, Fact.MEMORY, FULL) == 1;
  }

  /** Good to an eighth; 0 until it has said. */
  public long storedBytesOf(long incarnation) {
    return SIZE_UNIT_BYTES * Math.max(0, of(incarnation, Fact.MEMORY, STORED));
  }

  /** Whether no news of it has come by any way for unusually long. */
  public boolean isSuspected(long incarnation) {
    Accrual liveness = gossip.livenessOf(incarnation);
    return liveness != null && liveness.isSuspected(clock.monotonicMs());
  }

  public double suspicionOf(long incarnation) {
    Accrual liveness = gossip.livenessOf(incarnation);
    return liveness == null ? 0 : liveness.level(clock.monotonicMs());
  }

  /** Its site, or for want of one its name. Distances are between places. */
  public String placeOf(Member member) {
    String site = roster.atlas().profileOf(member.incarnation()).site();
    return site.isEmpty() ? "=" + member.name() : site;
  }

  /** The round trip between two members' places, as either has measured it; 0 within a place. */
  public long distanceMs(Member one, Member other) {
    if (placeOf(one).equals(placeOf(other))) {
      return 0;
    }
    long measured = of(one.incarnation(), Fact.ROUND_TRIP, placeOf(other).hashCode());
    return measured != UNKNOWN
        ? measured
        : of(other.incarnation(), Fact.ROUND_TRIP, placeOf(one).hashCode());
  }
}
