package io.anabranch.server.node;

import com.sun.management.UnixOperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Shares out the files that the process may have open, so that connections can never take those
 * that the log needs.
 *
 * @param reserved what is not for clients: a quarter for members, a third for HTTP and for TLS
 *     handshakes, and the rest for files
 */
record Descriptors(int clients, int reserved) {
  private static final int LEAST_RESERVED = 1024;
  private static final int MOST_RESERVED = 8192;
  private static final int MOST_WAITING = 256;
  private static final Path LIMITS = Path.of("/proc/self/limits");

  static Descriptors share(long limit, int wantedClients) {
    long reserved =
        Math.min(
            MOST_RESERVED, Math.max(limit - wantedClients, Math.min(limit / 2, LEAST_RESERVED)));
    return new Descriptors((int) Math.min(wantedClients, limit - reserved), (int) reserved);
  }

  static long processLimit() {
    try {
      // The portable way below takes a tenth of a start.
      Matcher line =
          Pattern.compile("Max open files +(\\d{1,18})").matcher(Files.readString(LIMITS));
      return line.find() ? Long.parseLong(line.group(1)) : Integer.MAX_VALUE;
    } catch (IOException notLinux) {
      return ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
          ? unix.getMaxFileDescriptorCount()
          : Integer.MAX_VALUE;
    }
  }

  int peers() {
    return reserved / 4;
  }

  int waiting() {
    return Math.min(MOST_WAITING, reserved / 12);
  }
}
