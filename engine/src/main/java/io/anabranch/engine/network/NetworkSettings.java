package io.anabranch.engine.network;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Sizes;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.scope.Profile;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * How this node uses its links. Each is a parameter of {@code CONFIG}, and may change while it
 * runs.
 */
public final class NetworkSettings {
  private static final long MAX_INTERVAL_MS = 7 * 86_400_000L;
  private static final long MAX_COUNT = 1L << 40;
  private static final int MIN_GOSSIP_BYTES = 512;
  private static final int MAX_GOSSIP_BYTES = 1 << 20;

  /** {@code set} throws {@link IllegalArgumentException} with the reason. */
  public record Parameter(Supplier<Object> get, Consumer<String> set) {}

  private Overlay overlay = Overlay.SITES;
  private Set<String> links = Set.of();
  private BandwidthLimits bandwidth = BandwidthLimits.NONE;
  private boolean controlsFlow;
  private Partners partners = Partners.UNIFORM;
  private long syncMs = 5000;
  private long syncWrites = 10_000;
  private int gossipBytes = 32 << 10;
  private long demandMs = 10_000;
  private long demandRate = 60;
  private long demandLoad = 100_000;

  /** By name. */
  public Map<String, Parameter> parameters() {
    Map<String, Parameter> all = new LinkedHashMap<>();
    all.put(
        "overlay",
        new Parameter(() -> labelOf(overlay), text -> overlay = choice(text, Overlay.values())));
    all.put("links", new Parameter(() -> String.join(",", links), text -> links = names(text)));
    all.put(
        "bandwidth",
        new Parameter(() -> bandwidth, text -> bandwidth = BandwidthLimits.parse(text)));
    all.put(
        "flow-control",
        new Parameter(
            () -> controlsFlow ? "yes" : "no",
            text -> controlsFlow = choice(text, Answer.values()) == Answer.YES));
    all.put(
        "partners",
        new Parameter(() -> labelOf(partners), text -> partners = choice(text, Partners.values())));
    all.put("sync-interval", new Parameter(() -> syncMs, text -> syncMs = interval(text)));
    all.put("sync-writes", new Parameter(() -> syncWrites, text -> syncWrites = count(text, 0)));
    all.put(
        "gossip-size", new Parameter(() -> gossipBytes, text -> gossipBytes = gossipSize(text)));
    all.put("demand-interval", new Parameter(() -> demandMs, text -> demandMs = interval(text)));
    all.put("demand-rate", new Parameter(() -> demandRate, text -> demandRate = count(text, 1)));
    all.put("demand-load", new Parameter(() -> demandLoad, text -> demandLoad = count(text, 1)));
    return all;
  }

  public Overlay overlay() {
    return overlay;
  }

  /** The members to which this node wants a live link, under {@link Overlay#LINKS}. */
  public Set<String> links() {
    return links;
  }

  public BandwidthLimits bandwidth() {
    return bandwidth;
  }

  public boolean controlsFlow() {
    return controlsFlow;
  }

  public Partners partners() {
    return partners;
  }

  /** The mean time between the exchanges that this node begins over links that are not live. */
  public long syncMs() {
    return syncMs;
  }

  /** After so many writes here the next exchange begins early; 0 for never. */
  public long syncWrites() {
    return syncWrites;
  }

  /** The most that one gossip message takes, and that others' reports take on a link in a round. */
  public int gossipBytes() {
    return gossipBytes;
  }

  /** How often this node decides about the shards that follow demand. */
  public long demandMs() {
    return demandMs;
  }

  /** The requests a second above which a shard may get another copy. */
  public long demandRate() {
    return demandRate;
  }

  /** The commands a second above which this node sheds shards. */
  public long demandLoad() {
    return demandLoad;
  }

  public static String labelOf(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  static List<String> itemsOf(String text) {
    return text.isBlank()
        ? List.of()
        : Arrays.stream(text.split(",", -1)).map(String::strip).toList();
  }

  private enum Answer {
    YES,
    NO
  }

  private static <T extends Enum<T>> T choice(String text, T[] choices) {
    return Arrays.stream(choices)
        .filter(each -> labelOf(each).equalsIgnoreCase(text))
        .findAny()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    Arrays.stream(choices)
                        .map(NetworkSettings::labelOf)
                        .collect(Collectors.joining(", ", "expected one of ", ""))));
  }

  private static Set<String> names(String text) {
    return itemsOf(text).stream()
        .map(Profile::checkLabel)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private static long interval(String text) {
    return within(
        Integers.parse(Bytes.of(text)), 100, MAX_INTERVAL_MS, "100 milliseconds to 7 days");
  }

  private static long count(String text, long least) {
    return within(Integers.parse(Bytes.of(text)), least, MAX_COUNT, "a whole number from " + least);
  }

  private static int gossipSize(String text) {
    return (int)
        within(
            Sizes.parse(text), MIN_GOSSIP_BYTES, MAX_GOSSIP_BYTES, "a size from 512 bytes to 1mb");
  }

  private static long within(@Nullable Long value, long least, long most, String expected) {
    if (value == null || value < least || value > most) {
      throw new IllegalArgumentException("expected " + expected);
    }
    return value;
  }
}
