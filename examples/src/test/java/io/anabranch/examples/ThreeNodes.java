package io.anabranch.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.api.Anabranch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** The members a, b and c on loopback, of which c can be cut off. */
public final class ThreeNodes implements AutoCloseable {
  public final Anabranch a;
  public final Anabranch b;
  public final Anabranch c;

  /** Each node's tags, between commas, if they are to have any. */
  public ThreeNodes(Path dir, String... tags) throws IOException {
    a = builder(dir, 0, tags).open();
    b = builder(dir, 1, tags).join(a.peerAddress()).open();
    c = builder(dir, 2, tags).join(a.peerAddress()).open();
    await(
        () ->
            all().stream()
                .allMatch(
                    node ->
                        Collections.frequency(node.members().states().values(), "linked") == 2));
  }

  public static void await(BooleanSupplier condition) {
    for (int tries = 0; !condition.getAsBoolean(); tries++) {
      assertThat(tries).as("tries until the condition holds").isLessThan(6000);
      LockSupport.parkNanos(10_000_000);
    }
  }

  public List<Anabranch> all() {
    return List.of(a, b, c);
  }

  /** Once all are level. */
  public void cutOffC() {
    level();
    List.of("a", "b").forEach(c.members()::pause);
    List.of(a, b).forEach(node -> node.members().pause("c"));
  }

  public void heal() {
    List.of("a", "b").forEach(c.members()::resume);
    List.of(a, b).forEach(node -> node.members().resume("c"));
    level();
  }

  public void level() {
    a.members().sync("b");
    c.members().sync("a");
    c.members().sync("b");
  }

  @Override
  public void close() throws IOException {
    for (Anabranch node : all()) {
      node.close();
    }
  }

  private static Anabranch.Builder builder(Path dir, int index, String... tags) {
    String name = List.of("a", "b", "c").get(index);
    Anabranch.Builder builder = Anabranch.at(dir.resolve(name)).name(name);
    return tags.length == 0 ? builder : builder.tags(tags[index]);
  }
}
