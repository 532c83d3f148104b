package io.anabranch.engine.member;

import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** This node as a member: who it is, and whether it is in. */
public final class Self {
  /** Where the node stands. */
  public enum Status {
    JOINING,
    MEMBER,
    LEAVING,
    LEFT,
    EVICTED
  }

  private final DataFolder folder;
  private final Roster roster;
  private Member member;
  private @Nullable Eviction told;
  private boolean leaving;

  /** Under a name that is not the folder's, it is a new member. */
  public Self(Settings settings, Host host, DataFolder folder, Roster roster) {
    this.folder = folder;
    this.roster = roster;
    Identity identity = folder.identity();
    String stored = identity == null ? "" : identity.name();
    String name = settings.name();
    if (name == null) {
      name =
          stored.isEmpty()
              ? "node-" + HexFormat.of().toHexDigits(host.random().nextLong(), 6)
              : stored;
    }
    Identity same = name.equals(stored) ? identity : null;
    this.member =
        new Member(
            folder.shard(Shard.SYSTEM).replica().origin(),
            name,
            settings.advertised().isDialOnly() ? Address.dialOnly(name) : settings.advertised(),
            same == null ? host.random().nextLong() : same.id(),
            same == null ? 0 : same.term(),
            false);
  }

  public Member member() {
    return member;
  }

  public long incarnation() {
    return member.incarnation();
  }

  public String name() {
    return member.name();
  }

  public Status status() {
    Identity identity = folder.identity();
    if (hasLeft()) {
      return Status.LEFT;
    }
    if (eviction() != null) {
      return Status.EVICTED;
    }
    if (identity == null || !identity.complete()) {
      return Status.JOINING;
    }
    return leaving ? Status.LEAVING : Status.MEMBER;
  }

  /** Whether it has left or been evicted, and so has no links. */
  public boolean isOut() {
    return hasLeft() || eviction() != null;
  }

  /** Whether it is leaving or has left, and so takes no writes and no data. */
  public boolean isRetiring() {
    return leaving || hasLeft();
  }

  public @Nullable Eviction eviction() {
    return told != null && told.appliesTo(member) ? told : roster.evictionOf(member);
  }

  /** A member has said that this node was evicted. */
  public void hear(Eviction eviction) {
    told = eviction;
  }

  public void setLeaving(boolean leaving) {
    this.leaving = leaving;
  }

  /** Records on disk that this member has reached a stage. */
  public void become(ClusterId cluster, Identity.Stage stage) throws IOException {
    become(cluster, stage, member.term());
  }

  /** Begins a term that no eviction so far applies to. */
  public void rejoin(Identity identity) throws IOException {
    Eviction eviction = eviction();
    long term = (eviction == null ? member.term() : eviction.term()) + 1;
    become(
        identity.cluster(),
        identity.complete() ? Identity.Stage.MEMBER : Identity.Stage.JOINING,
        term);
    member =
        new Member(member.incarnation(), member.name(), member.address(), member.id(), term, false);
  }

  private void become(ClusterId cluster, Identity.Stage stage, long term) throws IOException {

    folder.become(cluster, member.name(), member.id(), term, stage);
  }

  private boolean hasLeft() {
    Identity identity = folder.identity();
    return identity != null
        && identity.stage() == Identity.Stage.LEFT
        && identity.id() == member.id();
  }
}
