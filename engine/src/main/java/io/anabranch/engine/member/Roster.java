package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.storage.DataException;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The members, as keys of the system shard. Each start registers itself and removes the earlier
 * runs of its name. Two copies of one folder may run at once; then both stay, so that both are
 * served.
 */
public final class Roster {
  private static final String PREFIX = "member:";

  private final Shard system;
  private final Events events;
  private List<Member> members = List.of();
  private VersionVector readAt = new VersionVector();

  public Roster(Shard system, Events events) {
    this.system = system;
    this.events = events;
  }

  /** By name. */
  public List<Member> members() {
    VersionVector clock = system.replica().clock();
    if (!clock.equals(readAt)) {
      List<Member> found = new ArrayList<>();
      system.keyspace().forEach(key -> read(key, found));
      found.sort(Comparator.comparing(Member::name).thenComparingLong(Member::incarnation));
      members = found;
      readAt = clock.copy();
    }
    return members;
  }

  public boolean contains(long incarnation) {
    return members().stream().anyMatch(member -> member.incarnation() == incarnation);
  }

  /**
   * A folder that is started under another name becomes a new member, so that name must be free.
   */
  public void checkNewName(String stored, @Nullable String wanted) throws DataException {
    if (wanted == null || wanted.equals(stored)) {
      return;
    }
    if (members().stream().anyMatch(member -> member.name().equals(wanted))) {
      throw new DataException(
          "the folder is that of "
              + stored
              + ", and the name "
              + wanted
              + " is already taken in its cluster");
    }
    events.warn(
        "The folder was that of "
            + stored
            + ", who stays a member; it now serves as the new member "
            + wanted);
  }

  /** Whether this run has ever registered. */
  public boolean hasRegistered() {
    return system.replica().nextDot().counter() > 1;
  }

  /**
   * Writes whatever is needed for this run to be listed, and its earlier runs not.
   *
   * @param isSilent whether nothing has been heard of an incarnation for a while
   */
  public void register(Member self, LongPredicate isSilent) {
    boolean again = hasRegistered();
    List<Member> before = members();
    for (Member member : before) {
      boolean namesake =
          member.name().equals(self.name()) && member.incarnation() != self.incarnation();
      // A restored folder learns only later of the runs that came after its backup.
      boolean alive =
          again
              && member.contested()
              && !(member.address().equals(self.address()) && isSilent.test(member.incarnation()));
      if (namesake && !alive) {
        system.keyspace().key(keyOf(member)).delete();
      }
    }
    if (before.stream().noneMatch(member -> member.incarnation() == self.incarnation())) {
      ByteWriter value = new ByteWriter();
      new Member(self.incarnation(), self.name(), self.address(), again).writeTo(value);
      system.keyspace().key(keyOf(self)).set(value.view());
      if (again) {
        events.warn(
            "Another node runs under the name "
                + self.name()
                + ", from a copy of this folder. Both keep their writes; restart one of them with another --name");
      }
    }
    system.replica().endRecord();
  }

  private void read(Key key, List<Member> found) {
    Bytes value = key.read(CellId.STRING);
    if (value != null && key.name().toString().startsWith(PREFIX)) {
      try {
        found.add(Member.readFrom(new ByteReader(value)));
      } catch (MalformedException problem) {
        events.warn("Ignoring an entry of the member list: " + problem.getMessage());
      }
    }
  }

  private static Bytes keyOf(Member member) {
    return Bytes.of(PREFIX + Long.toHexString(member.incarnation()));
  }
}
