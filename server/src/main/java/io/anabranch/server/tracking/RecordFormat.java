package io.anabranch.server.tracking;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Base64;
import java.util.HexFormat;
import java.util.Locale;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/**
 * A record as ASCII text, with the CRC-32 of the lines before the last:
 *
 * <pre>
 * anabranch file 1
 * lineage UUID
 * clock tree|stamps BASE64
 * sha256 HEX
 * trail GENERATION:HEX GENERATION:HEX ...
 * check HEX
 * </pre>
 */
final class RecordFormat {
  static final int MAX_BYTES = 4 << 20;
  private static final String HEADER = "anabranch file 1\n";
  private static final Pattern MARK = Pattern.compile("(\\d{1,18}):([0-9a-f]{16})");
  private static final Pattern RECORD =
      Pattern.compile(
          "("
              + HEADER
              + "lineage (.{36})\nclock (tree|stamps) (.+)\nsha256 ([0-9a-f]{64})\ntrail (.+)\n)check (.{8})\n");

  private RecordFormat() {}

  static byte[] encode(FileRecord record) {
    String body =
        String.join(
            "\n",
            HEADER + "lineage " + record.origin(),
            "clock "
                + record.clock().kind().name().toLowerCase(Locale.ROOT)
                + " "
                + Base64.getEncoder().encodeToString(record.clock().clock().encode()),
            "sha256 " + record.digest(),
            record.trail().marks().stream()
                .map(mark -> mark.generation() + ":" + mark.content())
                .collect(Collectors.joining(" ", "trail ", "\n")));
    return (body + "check " + checksum(body) + "\n").getBytes(US_ASCII);
  }

  /** Throws {@link IllegalArgumentException} with the reason if the bytes are no record. */
  static FileRecord decode(byte[] bytes) {
    // Git and some transfers change line ends.
    String text = new String(bytes, US_ASCII).replace("\r\n", "\n");
    if (text.matches("(?s)anabranch file \\d+\n.*") && !text.startsWith(HEADER)) {
      throw new IllegalArgumentException("it is in another release's format");
    }
    Matcher parts = RECORD.matcher(text);
    if (!parts.matches() || !checksum(parts.group(1)).equals(parts.group(7))) {
      throw new IllegalArgumentException("it is damaged");
    }
    return new FileRecord(
        UUID.fromString(parts.group(2)),
        ClockKind.valueOf(parts.group(3).toUpperCase(Locale.ROOT))
            .decode(Base64.getDecoder().decode(parts.group(4))),
        parts.group(5),
        new Trail(Stream.of(parts.group(6).split(" ", -1)).map(RecordFormat::mark).toList()));
  }

  private static Trail.Mark mark(String text) {
    Matcher parts = MARK.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("its trail is damaged");
    }
    return new Trail.Mark(Long.parseLong(parts.group(1)), parts.group(2));
  }

  private static String checksum(String body) {
    CRC32 crc = new CRC32();
    crc.update(body.getBytes(US_ASCII));
    return HexFormat.of().toHexDigits((int) crc.getValue());
  }
}
