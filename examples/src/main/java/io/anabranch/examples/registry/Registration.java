package io.anabranch.examples.registry;

import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * What a service has said of itself.
 *
 * @param version the service's own count; a higher one wins, whenever and wherever it arrives
 * @param leaseEnd the start of 1970 if the service has withdrawn
 */
record Registration(
    String url, long version, Instant leaseEnd, SortedMap<String, String> attributes) {
  /** Within a version, a withdrawal beats any lease, and a renewal beats what it renews. */
  static final Comparator<Registration> PRECEDENCE =
      Comparator.comparingLong(Registration::version)
          .thenComparing(Registration::isWithdrawal)
          .thenComparing(Registration::leaseEnd)
          .thenComparing(Registration::encode);

  Registration {
    if (!url.matches("[^\\s\\p{Cc}]+")) {
      throw new IllegalArgumentException("a service's address cannot be empty or have spaces");
    }
    attributes.forEach(
        (name, value) -> {
          if (!name.matches("[\\w.-]+") || !value.matches("\\P{Cc}*")) {
            throw new IllegalArgumentException(
                "the attribute '"
                    + name
                    + "' needs a name of letters, digits, dots and dashes, and a value of one line");
          }
        });
  }

  static Registration decode(String url, String text) {
    List<String> lines = text.lines().toList();
    SortedMap<String, String> attributes = new TreeMap<>();
    lines.stream()
        .skip(2)
        .map(line -> line.split("=", 2))
        .forEach(pair -> attributes.put(pair[0], pair[1]));
    return new Registration(
        url, Long.parseLong(lines.get(0)), Instant.parse(lines.get(1)), attributes);
  }

  /** The version, the end of the lease and each attribute, a line each. */
  String encode() {
    return version + "\n" + leaseEnd + "\n" + String.join("\n", terms(attributes));
  }

  boolean isWithdrawal() {
    return leaseEnd.equals(Instant.EPOCH);
  }

  static List<String> terms(Map<String, String> attributes) {
    return attributes.entrySet().stream()
        .map(each -> each.getKey() + "=" + each.getValue())
        .toList();
  }
}
