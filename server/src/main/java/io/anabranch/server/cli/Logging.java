package io.anabranch.server.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.AppenderBase;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The command line's log: one line an event, on standard error. It is set up in code, since reading
 * Logback's XML takes a fifth of a start.
 */
final class Logging extends AppenderBase<ILoggingEvent> {
  private final DateTimeFormatter time =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSSXXX", Locale.ROOT)
          .withZone(ZoneId.systemDefault());

  /** It leaves alone what the operator has configured in Logback's own way. */
  static void setUp() {
    if (LoggerFactory.getILoggerFactory() instanceof LoggerContext context
        && System.getProperty("logback.configurationFile") == null) {
      Logging lines = new Logging();
      lines.setContext(context);
      lines.start();
      context.reset();
      context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.INFO);
      context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(lines);
      context.getLogger("io.netty").setLevel(Level.WARN);
    }
  }

  @Override
  protected void append(ILoggingEvent event) {
    String trace =
        event.getThrowableProxy() == null
            ? ""
            : "\n" + ThrowableProxyUtil.asString(event.getThrowableProxy()).stripTrailing();
    System.err.println(
        String.format(
            Locale.ROOT,
            "%s %-5s %s%s",
            time.format(event.getInstant()),
            event.getLevel(),
            event.getFormattedMessage(),
            trace));
  }
}
