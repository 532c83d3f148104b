package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.replica.Staging;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.Arrival;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;

/** Decides whether a bundle that a client brings may be merged, and readies the folder for it. */
final class ImportGate implements Arrival.Gate {
  private final Members members;
  private final DataFolder folder;
  private final Joining joining;
  private final Events events;
  private final Profile profile;

  ImportGate(Members members, DataFolder folder, Joining joining, Events events, Profile profile) {
    this.members = members;
    this.folder = folder;
    this.joining = joining;
    this.events = events;
    this.profile = profile;
  }

  @Override
  public void admit(Manifest manifest) throws IOException {
    check(manifest);
    makeRoomFor(manifest);
  }

  @Override
  public void approve(Manifest manifest, List<Staging> news, Bytes reports) throws IOException {
    check(manifest);
    checkReports(reports);
    checkAllowed(manifest, scopesIn(news));
    if (folder.identity() == null) {
      adopt(manifest, news);
    }
  }

  private void check(Manifest manifest) throws DataException {
    Identity identity = folder.identity();
    if (identity != null && !identity.cluster().equals(manifest.cluster())) {
      throw new DataException(
          "the bundle is from another cluster, "
              + manifest.cluster()
              + ", and this node belongs to "
              + identity.cluster()
              + ". Import it at a member of its own cluster, or start a new member from it with bundle import --dir and an empty folder");
    }
    if (identity != null && manifest.format().compareTo(identity.format()) > 0) {
      throw new DataException(
          "the bundle has format version "
              + manifest.format().version()
              + ", and this node's folder has version "
              + identity.format().version());
    }
    if (members.self().isRetiring() && !isHeld(manifest, Section::gives)) {
      throw new DataException(
          "this node is leaving its cluster or has left, and takes no more data");
    }
    checkAllowed(manifest, members.roster().atlas().scopes());
    if (manifest.sections().isEmpty()
        || manifest.sections().get(0).shard() != Shard.SYSTEM
        || (!folder.isComplete() && manifest.sections().size() == 1 && !isCache())) {
      throw new DataException(
          "the bundle holds only part of a node, as the files of a data folder do; make one with bundle export");
    }
    if (!isHeld(manifest, Section::needs)) {
      throw new DataException(
          Carrying.BEHIND
              + ": it was made for "
              + manifest.recipient()
              + ", from what that member had acknowledged to "
              + manifest.maker()
              + ". Import the bundles that came before it, carry one back so that the next fits, or export everything, without --for");
    }
  }

  private boolean isComplete(int id) {
    Shard shard = folder.shelf().find(id);
    return shard != null && shard.hold().isComplete();
  }

  private boolean isCache() {
    return folder.shelf().find(Shard.DATA) == null;
  }

  private void checkAllowed(Manifest manifest, Scopes scopes) throws DataException {
    for (Section section : manifest.sections()) {
      Scope scope = scopes.ofShard(section.shard());
      if (scope != null && !scope.rule().allows(profile) && !isComplete(section.shard())) {
        throw new DataException(
            "the bundle holds the scope "
                + scope.name()
                + ", which this node may not store; export one with --for "
                + members.self().name());
      }
    }
  }

  private Scopes scopesIn(List<Staging> news) {
    return news.stream()
        .filter(staging -> staging.section().shard() == Shard.SYSTEM)
        .findAny()
        .map(staging -> Roster.scopesIn(staging.versions(), events))
        .orElse(members.roster().atlas().scopes());
  }

  /**
   * Takes on the bundle's shards. One that this node is not to hold is handed over afterwards, so
   * no carried write is lost.
   */
  private void makeRoomFor(Manifest manifest) throws IOException {
    for (Section section : manifest.sections()) {
      if (folder.shelf().find(section.shard()) != null) {
        continue;
      }
      if (isCache() || folder.identity() == null) {
        throw new DataException(
            isCache()
                ? "this node is a cache, and stores no data"
                : "the bundle holds scopes, so make this node's folder from it with bundle import --dir");
      }
      folder.shelf().acquire(section.shard());
    }
  }

  private boolean isHeld(Manifest manifest, Function<Section, VersionVector> part) {
    return manifest.sections().stream()
        .filter(section -> section.shard() != Shard.SYSTEM)
        .allMatch(
            section -> {
              Shard shard = folder.shelf().find(section.shard());
              return (shard == null ? new VersionVector() : shard.replica().clock())
                  .covers(part.apply(section));
            });
  }

  private void checkReports(Bytes reports) throws DataException {
    try {
      members.keeper().unpack(reports);
    } catch (MalformedException problem) {
      throw new DataException("the bundle's reports are damaged: " + problem.getMessage());
    }
  }

  private void adopt(Manifest manifest, List<Staging> news) throws IOException {
    String name = members.self().name();
    for (Staging staging : news) {
      if (staging.section().shard() == Shard.SYSTEM
          && Roster.membersIn(staging.versions(), events).stream()
              .anyMatch(member -> member.name().equals(name))) {
        throw new DataException(
            "the name "
                + name
                + " is already taken in cluster "
                + manifest.cluster()
                + "; start this node with another --name");
      }
    }
    if (!joining.adopt(
        manifest.cluster(), manifest.format(), "a bundle from " + manifest.maker())) {
      throw new IOException(folder.health().refusal());
    }
  }
}
