package io.anabranch.engine.network;

import io.anabranch.engine.bytes.Sizes;
import io.anabranch.engine.scope.Profile;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;

/**
 * The bytes a second that links may carry, such as {@code 10m,ship=20k,site:us=1m}.
 *
 * @param each for a link whose member is not named; 0 for no limit
 * @param members for the link to a member
 * @param sites for all links from this node's site to another together
 */
public record BandwidthLimits(long each, Map<String, Long> members, Map<String, Long> sites) {
  public static final BandwidthLimits NONE = new BandwidthLimits(0, Map.of(), Map.of());

  /** Reports and gossip need some of it. */
  public static final long MIN_BYTES = 2000;

  private static final long MAX_BYTES = 1L << 40;
  private static final String SITE = "site:";

  /** Throws {@link IllegalArgumentException} with the reason. */
  public static BandwidthLimits parse(String text) {
    Map<String, Long> members = new TreeMap<>();
    Map<String, Long> sites = new TreeMap<>();
    for (String item : NetworkSettings.itemsOf(text)) {
      int sign = item.indexOf('=');
      String target = sign < 0 ? "" : item.substring(0, sign).strip();
      boolean isSite = target.startsWith(SITE);
      String name =
          sign < 0 ? "" : Profile.checkLabel(isSite ? target.substring(SITE.length()) : target);
      if ((isSite ? sites : members).put(name, rate(item.substring(sign + 1))) != null) {
        throw new IllegalArgumentException(
            "it has two limits for " + (sign < 0 ? "every link" : target));
      }
    }
    sites.values().removeIf(rate -> rate == 0);
    Long each = members.remove("");
    return new BandwidthLimits(each == null ? 0 : each, members, sites);
  }

  /** The tighter of two limits, of which 0 is none. */
  public static long tighter(long one, long other) {
    return one == 0 || other == 0 ? Math.max(one, other) : Math.min(one, other);
  }

  public long toMember(String name) {
    return members.getOrDefault(name, each);
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(",");
    if (each != 0 || (members.isEmpty() && sites.isEmpty())) {
      text.add(Long.toString(each));
    }
    members.forEach((name, rate) -> text.add(name + "=" + rate));
    sites.forEach((name, rate) -> text.add(SITE + name + "=" + rate));
    return text.toString();
  }

  private static long rate(String text) {
    Long bytes = Sizes.parse(text);
    if (bytes == null || (bytes != 0 && bytes < MIN_BYTES)) {
      throw new IllegalArgumentException(
          "expected RATE, MEMBER=RATE or site:SITE=RATE, in bytes a second from 2k, such as 500k; or 0 for no limit");
    }
    return Math.min(bytes, MAX_BYTES);
  }
}
