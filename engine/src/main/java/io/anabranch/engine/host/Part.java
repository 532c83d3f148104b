package io.anabranch.engine.host;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.scope.Profile;

/**
 * The part that a node is to play in holding data.
 *
 * @param shards of the default scope, if this node founds a cluster
 * @param replicas likewise; 0 for a copy on every member
 * @param cacheBytes what a cache member keeps at most
 * @param stalenessMs how old a cache member lets its copy of a key get while it can reach a holder
 * @param foundingFormat of a cluster that this node founds; only tests choose an older one
 */
public record Part(
    Profile profile,
    int shards,
    int replicas,
    long cacheBytes,
    long stalenessMs,
    Format foundingFormat) {
  public static final Part PLAIN = of(Profile.PLAIN);

  public Part(Profile profile, int shards, int replicas, long cacheBytes, long stalenessMs) {
    this(profile, shards, replicas, cacheBytes, stalenessMs, Format.NEWEST);
  }

  public static Part of(Profile profile) {
    return new Part(profile, 1, 0, 64 << 20, 1000);
  }

  public Part with(Profile next) {
    return new Part(next, shards, replicas, cacheBytes, stalenessMs, foundingFormat);
  }

  public Part founding(Format format) {
    return new Part(profile, shards, replicas, cacheBytes, stalenessMs, format);
  }

  public boolean isCache() {
    return profile.role() == Profile.Role.CACHE;
  }

  public boolean spreadsDefaultScope() {
    return shards > 1 || replicas > 0;
  }
}
