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
 * @param files how many files of the data folder may have a descriptor at once
 */
record Descriptors(int clients, int reserved, int files) {
  static final int LEAST_FILES = 8;

  /** For the JVM's own files, and for those that are open only for a moment. */
  private static final int PROCESS_FILES = 96;

  /** The two TLS ports each have connections that wait, and HTTP has idle and busy ones. */
  private static final int KINDS_OF_WAITING = 4;

  private static final int LEAST_RESERVED = 1024;
  private static final int MOST_RESERVED = 8192;
  private static final int MOST_WAITING = 256;
  private static final int REFUSED_SOCKETS = 32;
  private static final Path LIMITS = Path.of("/proc/self/limits");

  static Descriptors share(long limit, int wantedClients) {
    long reserved =
        Math.min(
            MOST_RESERVED, Math.max(limit - wantedClients, Math.min(limit / 2, LEAST_RESERVED)));
    Descriptors sockets =
        new Descriptors((int) Math.min(wantedClients, limit - reserved), (int) reserved, 0);
    long files =
        Math.min(limit, Integer.MAX_VALUE)
            - sockets.clientSockets()
            - sockets.peers()
            - (long) KINDS_OF_WAITING * sockets.waiting()
            - PROCESS_FILES;
    return new Descriptors(sockets.clients, sockets.reserved, (int) Math.max(LEAST_FILES, files));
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

  /** The clients, and those that are being refused or closed. */
  long clientSockets() {
    return (long) clients + REFUSED_SOCKETS;
  }

  int peers() {
    return reserved / 4;
  }

  int waiting() {
    return Math.min(MOST_WAITING, reserved / 12);
  }
}
