package io.anabranch.lab.experiment.repair;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Keys and values that do not compress, since the engine compresses and the baselines do not. */
final class Items {
  static final int KEY_BYTES = 8;
  static final int VALUE_BYTES = 100;

  private Items() {}

  /** 64 well-mixed bits, which differ for any two numbers. */
  static long scramble(long number) {
    return new SplittableRandom(number).nextLong();
  }

  static String key(int number) {
    return new String(ByteBuffer.allocate(KEY_BYTES).putLong(scramble(number)).array(), ISO_8859_1);
  }

  /** Gives each of these keys a new value. */
  static void write(Rig rig, Node node, IntStream keys) {
    byte[] value = new byte[VALUE_BYTES];
    List<List<String>> commands = new ArrayList<>();
    keys.forEach(
        key -> {
          rig.timeline().random().nextBytes(value);
          commands.add(List.of("SET", key(key), new String(value, ISO_8859_1)));
        });
    rig.pipeline(node, commands);
  }

  /** Starts so many members, which all have the keys from 0 on. */
  static List<Node> startWith(Rig rig, int members, int keys) {
    List<Node> nodes = rig.grow(members);
    write(rig, nodes.get(0), IntStream.range(0, keys));
    rig.awaitRest();
    return nodes;
  }
}
