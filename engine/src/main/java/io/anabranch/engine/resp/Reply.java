package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Scores;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes replies in the protocol version that the connection has chosen. */
public final class Reply {
  private static final Bytes OK = Bytes.of("+OK\r\n");

  private final ReplyBuffer buffer;
  private int protocol = 2;

  public Reply(ByteWriter out) {
    this(new ReplyBuffer(out));
  }

  public Reply(ReplyBuffer buffer) {
    this.buffer = buffer;
  }

  public ReplyBuffer buffer() {
    return buffer;
  }

  public int protocol() {
    return protocol;
  }

  public void setProtocol(int protocol) {
    this.protocol = protocol;
  }

  public void ok() {
    buffer.write(OK);
  }

  public void status(String text) {
    line('+', text);
  }

  /** The text starts with the error's code, such as {@code ERR}. */
  public void error(String text) {
    line('-', text);
  }

  public void integer(long value) {
    header(':', value);
  }

  /** 1 or 0. */
  public void flag(boolean value) {
    integer(value ? 1 : 0);
  }

  public void bulk(@Nullable Bytes value) {
    if (value == null) {
      nil();
    } else {
      header('$', value.length());
      buffer.write(value).writeByte('\r').writeByte('\n');
    }
  }

  public void sharedBulk(SharedBytes value) {
    header('$', value.bytes().length());
    buffer.share(value).writeByte('\r').writeByte('\n');
  }

  public void bulk(String latin1) {
    bulk(Bytes.of(latin1));
  }

  /** Text for people, which redis-cli prints as it is. */
  public void verbatim(String latin1) {
    if (protocol == 2) {
      bulk(latin1);
    } else {
      header('=', latin1.length() + 4L);
      buffer.write(Bytes.of("txt:" + latin1 + "\r\n"));
    }
  }

  /** Announces {@code size} replies, which must follow. */
  public void array(long size) {
    header('*', size);
  }

  public void array(List<Bytes> items) {
    array(items.size());
    items.forEach(this::bulk);
  }

  public void set(long size) {
    header(protocol == 2 ? '*' : '~', size);
  }

  /** Announces {@code pairs} keys, each followed by its value. */
  public void map(long pairs) {
    header(protocol == 2 ? '*' : '%', protocol == 2 ? 2 * pairs : pairs);
  }

  /** Announces {@code size} items that the client did not ask for just now. */
  public void push(long size) {
    header(protocol == 2 ? '*' : '>', size);
  }

  public void nilArray() {
    if (protocol == 2) {
      header('*', -1);
    } else {
      nil();
    }
  }

  public void score(double score) {
    if (protocol == 2) {
      bulk(Scores.format(score));
    } else {
      buffer.writer().writeByte(',').write(Scores.format(score)).writeByte('\r').writeByte('\n');
    }
  }

  /** A reply that is encoded already. */
  public void raw(Bytes encoded) {
    buffer.write(encoded);
  }

  public void nil() {
    if (protocol == 2) {
      header('$', -1);
    } else {
      line('_', "");
    }
  }

  /** A line break in text from a client would end the reply early, and start a forged one. */
  private void line(char type, String text) {
    buffer.write(Bytes.of(type + text.replace('\r', ' ').replace('\n', ' ') + "\r\n"));
  }

  private void header(char type, long number) {
    if (number < 0) {
      line(type, Long.toString(number));
      return;
    }
    int digits = 1;
    for (long rest = number; rest >= 10; rest /= 10) {
      digits++;
    }
    ByteWriter out = buffer.writer();
    int start = out.extend(digits + 3);
    byte[] array = out.array();
    array[start] = (byte) type;
    long rest = number;
    for (int i = digits; i > 0; i--, rest /= 10) {
      array[start + i] = (byte) ('0' + rest % 10);
    }
    array[start + digits + 1] = '\r';
    array[start + digits + 2] = '\n';
  }
}
