package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.member.Eviction;
import io.anabranch.engine.member.Member;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The first message in each direction, carried in a {@link Preamble}. */
sealed interface Greeting {
  int REFUSAL = 0;
  int HELLO = 1;
  int EVICTED = 2;
  int EMPTY = 3;

  /**
   * Who is speaking.
   *
   * @param cluster null from a node that has yet to join one
   * @param format the cluster's; without a cluster, the newest that the node knows
   * @param dialNumber counts the dialer's connections, so that both ends keep the same one of two
   */
  record Hello(@Nullable ClusterId cluster, Format format, Member member, long dialNumber)
      implements Greeting {}

  /** Why there will be no link, and which incarnation says so. */
  record Refusal(Kind kind, long from, String reason) implements Greeting {}

  /** Refuses a node that was evicted. */
  record Evicted(Eviction eviction) implements Greeting {}

  /** One empty node's answer to another, with its {@link Founding group}. */
  record Empty(long from, List<Long> group) implements Greeting {}

  /** What the dialer should make of a refusal. */
  enum Kind {
    /** Asking again will not help. */
    FINAL(0),
    LATER(1),
    /** The dialer has reached itself. */
    SELF(2),
    /** There is a link already. */
    DUPLICATE(3);
    private final int code;

    Kind(int code) {
      this.code = code;
    }
  }

  default void writeTo(ByteWriter out) {
    // Every release can read all but a member's hello, so any node can learn why it is refused.
    Preamble.write(
        out,
        this instanceof Hello member && member.cluster() != null ? member.format() : Format.OLDEST,
        frame -> {
          if (this instanceof Hello hello) {
            frame.writeByte(HELLO).writeBoolean(hello.cluster() != null);
            if (hello.cluster() != null) {
              hello.cluster().writeTo(frame);
            }
            hello.member().writeTo(frame.writeVarint(hello.dialNumber()));
            if (hello.cluster() == null) {
              // Release 0.1.0 neither sends this field nor reads it.
              frame.writeVarint(hello.format().version());
            }
          } else if (this instanceof Refusal refusal) {
            frame
                .writeByte(REFUSAL)
                .writeByte(refusal.kind().code)
                .writeLong(refusal.from())
                .writeText(refusal.reason());
          } else if (this instanceof Evicted evicted) {
            evicted.eviction().writeTo(frame.writeByte(EVICTED));
          } else if (this instanceof Empty empty) {
            frame.writeByte(EMPTY).writeLong(empty.from()).writeLongs(empty.group());
          }
        });
  }

  /** Reads what follows the format version. */
  static Greeting readFrom(Format stated, ByteReader in) {
    int type = in.readByte();
    if (type == EVICTED) {
      return new Evicted(Eviction.readFrom(in));
    }
    if (type == EMPTY) {
      return new Empty(in.readLong(), in.readLongs());
    }
    if (type == HELLO) {
      ClusterId cluster = in.readBoolean() ? ClusterId.readFrom(in) : null;
      long dialNumber = in.readVarint();
      Member member = Member.readFrom(in);
      Format format =
          cluster == null && in.hasMore()
              ? Objects.requireNonNullElse(Format.ofVersion(in.readVarint()), Format.NEWEST)
              : stated;
      return new Hello(cluster, format, member, dialNumber);
    }
    int code = in.readByte();
    Kind kind =
        Arrays.stream(Kind.values())
            .filter(each -> each.code == code)
            .findFirst()
            .orElseThrow(() -> new MalformedException("unknown refusal " + code));
    return new Refusal(kind, in.readLong(), in.readText());
  }
}
