package io.anabranch.engine.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class GossipTest {
  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void aFullMessageLeavesOutOnlyAMembersLatestDeltas() {
    List<Gossip> members = group(12);
    Map<Long, Map<Long, Long>> truth = new HashMap<>();
    int largest = 0;
    for (int round = 0; round < 400; round++) {
      for (int own = 0; own < members.size(); own++) {
        for (int left = round < 100 ? 3 : 0; left > 0; left--) {
          long key = 1 + random.nextInt(20);
          long value = random.nextLong();
          members.get(own).publish(key, value);
          truth.computeIfAbsent((long) own, none -> new HashMap<>()).put(key, value);
        }
        Gossip[] sides = {members.get((own + 1 + random.nextInt(11)) % 12), members.get(own)};
        Bytes message = sides[1].open(Gossip.MIN_CAP_BYTES);
        for (int turn = 0; message != null && random.nextInt(10) > 0; turn++) {
          largest = Math.max(largest, message.length());
          message = sides[turn % 2].receive(message, Gossip.MIN_CAP_BYTES, 0);
        }
      }
    }
    assertThat(largest).isBetween(Gossip.MIN_CAP_BYTES - 8, Gossip.MIN_CAP_BYTES);
    truth.forEach(
        (member, keys) ->
            keys.forEach(
                (key, value) ->
                    assertThat(members).allMatch(each -> each.valueOf(member, key, 0) == value)));
  }

  @Test
  void aHeartbeatAloneNeedsNoThirdMessage() {
    List<Gossip> pair = group(2);
    Bytes answer = pair.get(1).receive(pair.get(0).open(1000), 1000, 7000);
    assertThat(pair.get(0).receive(answer, 1000, 7000)).isNull();
    assertThat(pair.get(1).livenessOf(0).silentMs(7000)).isZero();
    pair.get(0).publish(1, 42);
    answer = pair.get(1).receive(pair.get(0).open(1000), 1000, 8000);
    pair.get(1).receive(pair.get(0).receive(answer, 1000, 8000), 1000, 8000);
    assertThat(pair.get(1).valueOf(0, 1, 0)).isEqualTo(42);
  }

  @Test
  void theMemberOfWhomMostIsLackedComesFirst() {
    Scuttlebutt state = new Scuttlebutt();
    state.write(1, 7, 10);
    List.of(7, 8, 7, 9).forEach(key -> state.write(2, key, key));
    assertThat(state.deepestFirst(Map.of(1L, 0L, 2L, 1L, 3L, 0L), random))
        .containsExactly(
            List.of(new Delta(2, 8, 8, 2), new Delta(2, 7, 7, 3), new Delta(2, 9, 9, 4)),
            List.of(new Delta(1, 7, 10, 1)));
  }

  @Test
  void aJitteryMemberEarnsMorePatienceThanASteadyOne() {
    assertThat(patienceAfter(() -> 500)).isEqualTo(2000);
    assertThat(patienceAfter(() -> random.nextInt(100, 1900))).isBetween(3000L, 8000L);
  }

  @Test
  void suspicionReachesItsThresholdWhenPatienceEnds() {
    Accrual accrual = new Accrual(500, 2000, 8000, 0);
    assertThat(accrual.level(500)).isLessThan(1);
    assertThat(accrual.level(1990)).isLessThan(8);
    assertThat(accrual.level(2010)).isGreaterThan(8);
  }

  private static long patienceAfter(LongSupplier gaps) {
    Accrual accrual = new Accrual(500, 2000, 8000, 0);
    long nowMs = 0;
    for (int beat = 0; beat < 200; beat++) {
      nowMs += gaps.getAsLong();
      accrual.heard(nowMs);
    }
    long silentMs = 0;
    while (!accrual.isSuspected(nowMs + silentMs)) {
      silentMs++;
    }
    return silentMs;
  }

  @Test
  void aWrongGossipVersionDoesNotSilenceAThirdMember() {
    List<Long> all = List.of(1L, 2L, 3L);
    Gossip one = new Gossip(1, random);
    Gossip two = new Gossip(2, random);
    List.of(one, two).forEach(each -> each.setMembers(all, 0));
    ByteWriter wrong = new ByteWriter().writeByte(2).writeLong(2);
    wrong.writeVarint(1).writeSigned(0).writeVarint(1L << 40).writeByte(0);
    one.receive(wrong.view(), 1000, 0);
    for (long nowMs = 0; nowMs < 60_000; nowMs += 1000) {
      two.receive(one.open(1000), 1000, nowMs);
      Bytes close = two.receive(one.receive(two.open(1000), 1000, nowMs), 1000, nowMs);
      if (close != null) {
        one.receive(close, 1000, nowMs);
      }
    }
    assertThat(one.livenessOf(2).isSuspected(60_000)).isFalse();
  }

  private List<Gossip> group(int size) {
    List<Long> ids = LongStream.range(0, size).boxed().toList();
    List<Gossip> members = ids.stream().map(id -> new Gossip(id, random)).toList();
    members.forEach(each -> each.setMembers(ids, 0));
    return members;
  }
}
