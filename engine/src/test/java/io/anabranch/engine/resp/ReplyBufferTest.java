package io.anabranch.engine.resp;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ReplyBufferTest implements ReplyBuffer.Owner {
  private final List<SharedBytes> held = new ArrayList<>();

  @Override
  public void beforeGrowing(int bytes) {}

  @Override
  public void holding(SharedBytes shared) {
    held.add(shared);
  }

  @Test
  void piecesHoldWhatOneArrayWould() {
    SplittableRandom random = new SplittableRandom(1);
    ReplyBuffer pieces = new ReplyBuffer(this);
    ByteWriter whole = new ByteWriter();
    for (int step = 0; step < 2000; step++) {
      byte[] value = new byte[random.nextInt(1 << random.nextInt(1, 20))];
      random.nextBytes(value);
      int offset = random.nextInt(whole.size() + 1);
      switch (random.nextInt(10)) {
        case 0 -> {
          pieces.truncate(offset);
          whole.truncate(offset);
        }
        case 1 -> {
          pieces.discard(offset);
          whole.discard(offset);
        }
        case 2 -> {
          ByteWriter read = new ByteWriter();
          pieces.read(offset / 2, offset, (bytes, isShared) -> read.write(bytes));
          assertThat(read.view()).isEqualTo(whole.view().slice(offset / 2, offset));
        }
        case 3, 4 -> {
          new Reply(pieces).sharedBulk(new SharedBytes(Bytes.of(value)));
          new Reply(whole).bulk(Bytes.of(value));
        }
        default -> {
          new Reply(pieces).bulk(Bytes.of(value));
          new Reply(whole).bulk(Bytes.of(value));
        }
      }
      assertThat(pieces.size()).isEqualTo(whole.size());
    }
    pieces.truncate(0);
    assertThat(pieces.sharedBytes()).isZero();
  }

  @Test
  void aLargeMessageIsNotCopied() {
    ReplyBuffer buffer = new ReplyBuffer(this);
    SharedBytes message = new SharedBytes(Bytes.of(new byte[1 << 20]));
    new Reply(buffer).sharedBulk(message);

    assertThat(held).containsExactly(message);
    assertThat(buffer.sharedBytes()).isEqualTo(1 << 20);
    assertThat(buffer.ownBytes()).isLessThan(1000);
  }
}
