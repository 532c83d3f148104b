package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.storage.Arrival;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.transfer.Shipment;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Bundles that a client takes away or brings: the way between members that no link joins. */
public final class Carrying {
  /** The start of a refusal that importing another bundle first may mend. */
  public static final String BEHIND = "the bundle needs writes that this node lacks";

  private static final int MAX_AT_ONCE = 8;

  /**
   * A bundle that a client brings.
   *
   * @param job over once its reports have been heard too
   */
  public record Import(Arrival arrival, Job job) {}

  private final Members members;
  private final DataFolder folder;
  private final Joining joining;
  private final Host host;
  private final Limits limits;
  private final ImportGate gate;
  private final Supplier<Map<Long, Boolean>> links;
  private final List<Shipment> exports = new ArrayList<>();
  private final List<Import> imports = new ArrayList<>();
  private final Map<Import, Job> savingReports = new HashMap<>();

  Carrying(
      Members members,
      DataFolder folder,
      Joining joining,
      Host host,
      Settings settings,
      Supplier<Map<Long, Boolean>> links) {
    this.members = members;
    this.folder = folder;
    this.joining = joining;
    this.host = host;
    this.limits = settings.limits();
    this.gate = new ImportGate(members, folder, joining, host.events(), settings.part().profile());
    this.links = links;
  }

  /**
   * Starts a bundle of what a member has not acknowledged. It is deleted when its job is abandoned.
   *
   * @param recipient empty for everything
   */
  public Shipment beginExport(String recipient) throws IOException {
    checkRoom(exports.stream().filter(each -> !each.job().isAbandoned()).count());

    Shipment shipment =
        new Shipment(
                folder,
                host,
                limits,
                recipient,
                () -> members.keeper().pack(members.reporter().now(links.get())))
            .add(folder.shard(Shard.SYSTEM), new VersionVector(), false);
    for (Shard shard : folder.dataShards()) {
      if (recipient.isEmpty() && shard.hold().isComplete()) {
        shipment.add(shard, new VersionVector(), false);
      } else if (shard.hold().isComplete()
          && members.roster().atlas().concerns(recipient, shard.id())) {
        shipment.add(shard, members.acknowledgements().heldBy(recipient, shard.id()), false);
      }
    }
    exports.add(shipment);
    return shipment;
  }

  /** Starts to take in a bundle. It is dropped if its arrival's job is abandoned in time. */
  public Import beginImport() throws IOException {
    checkRoom(imports.stream().filter(each -> !each.arrival.job().isAbandoned()).count());
    Import started = new Import(folder.merges().beginImport(gate), new Job());
    imports.add(started);
    return started;
  }

  /** Call it only when all is committed; returns whether another step should follow soon. */
  boolean step() {
    boolean more = false;
    for (Iterator<Shipment> each = exports.iterator(); each.hasNext(); ) {
      Shipment shipment = each.next();
      if (shipment.job().isAbandoned()) {
        shipment.cancel();
        each.remove();
      }
      more |= shipment.step();
    }
    imports.removeIf(this::conclude);
    return more;
  }

  boolean isExporting(int shard) {
    return exports.stream().anyMatch(each -> !each.job().isOver() && each.holds(shard));
  }

  void close() {
    exports.forEach(Shipment::cancel);
  }

  private static void checkRoom(long running) throws IOException {
    if (running >= MAX_AT_ONCE) {
      throw new IOException(
          MAX_AT_ONCE + " other bundles are under way at this node; try again when one is done");
    }
  }

  /** The maker had each shard complete, so now this node has. Returns false if the disk failed. */
  private boolean completeShards(Manifest manifest) {
    List<Shard> loaded =
        manifest.sections().stream()
            .map(section -> folder.shelf().find(section.shard()))
            .filter(shard -> shard != null && !shard.hold().isComplete())
            .toList();
    try {
      if (!loaded.isEmpty()) {
        folder.shelf().complete(loaded);
      }
      return true;
    } catch (IOException problem) {
      return false;
    }
  }

  /** Returns whether the import is over. */
  private boolean conclude(Import pending) {
    Job merging = pending.arrival.job();
    Manifest manifest = pending.arrival.manifest();
    if (merging.failure() != null) {
      pending.job.fail(merging.failure());
    } else if (merging.isOver() && manifest != null) {
      Job saving =
          savingReports.computeIfAbsent(pending, unheard -> hearReports(pending.arrival, manifest));
      if (saving.isOver()) {
        savingReports.remove(pending);
        finish(pending, manifest, saving.failure());
      }
    }
    return pending.job.isOver();
  }

  private Job hearReports(Arrival arrival, Manifest manifest) {
    members.keeper().unpack(arrival.reports()).forEach(members.acknowledgements()::hearCarried);
    return members.keeper().save(manifest.cluster());
  }

  private void finish(Import pending, Manifest manifest, @Nullable String unsaved) {
    if (unsaved != null
        || !completeShards(manifest)
        || (!folder.isComplete() && !joining.complete(manifest.cluster()))) {
      pending.job.fail(
          "the bundle's writes are in, but the disk failed after them, so import it again: "
              + (unsaved != null ? unsaved : folder.health().refusal()));
    } else {
      host.events()
          .info(
              "Imported a bundle of " + pending.arrival.size() + " bytes from " + manifest.maker());
      pending.job.succeed();
    }
  }
}
