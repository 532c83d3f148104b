package io.anabranch.engine.member;

import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.storage.DataFolder;

/** All that this node knows of the members, itself included. */
public record Members(
    Self self,
    Roster roster,
    Acknowledgements acknowledgements,
    Reporter reporter,
    ReportKeeper keeper,
    Neighbours neighbours,
    Vitals vitals,
    NetworkSettings network,
    ClusterClock clock) {
  /** For a folder that has been recovered. */
  public static Members of(Settings settings, Host host, DataFolder folder, Roster roster) {
    Self self = new Self(settings, host, folder, roster);
    Vitals vitals = new Vitals(self, roster, host);
    NetworkSettings network = new NetworkSettings();
    Acknowledgements acknowledgements =
        new Acknowledgements(folder, roster, vitals, host.clock(), settings.expiryGraceMs());
    return new Members(
        self,
        roster,
        acknowledgements,
        new Reporter(folder, self, host.clock()),
        new ReportKeeper(folder, roster, acknowledgements, host.clock()),
        new Neighbours(roster, self, host.clock(), network, acknowledgements::isInTouch, vitals),
        vitals,
        network,
        new ClusterClock(host.clock(), self, roster, acknowledgements));
  }

  public long incarnation() {
    return self.incarnation();
  }
}
