package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.world.Timeline;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MemoryPressureTest {
  private final World world =
      new World(new Timeline(1, null), Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES), 50);

  @AfterEach
  void endNodes() {
    world.nodes.forEach(node -> node.end(false));
  }

  @Test
  void roomIsMadeThoughTheFounderForwardsToAHolderThatLacksTheLargeValue() {
    Part tagged = Part.of(new Profile("", List.of("x"), Profile.Role.FULL, 0));
    Node founder = world.add(Part.PLAIN, List.of());
    Node large = world.add(tagged, List.of(founder));
    Node small = world.add(tagged, List.of(founder));
    world.memory.giveSmallHeap(small);
    // The founder forwards to the nearer holder.
    world.network.setDelay(founder.address, large.address, 100);
    world.nodes.forEach(Node::start);
    world.awaitRest();
    world.awaitLinks();
    assertThat(world.call(founder, "AB.SCOPE CREATE fillers PREFIX filler TAGS x")).isEqualTo("OK");
    world.awaitRest();
    Engine paused = small.engine();
    world.call(large, "SETRANGE filler1 500000 x");
    world.await(() -> paused.folder().heap().pauses().count() == 1, () -> "no intake paused");
    assertThat(world.call(founder, "DEL filler1")).isEqualTo(0L);

    world.await(() -> world.memory.makeRoom() && world.unrest() == null, () -> "no room was made");

    assertThat(world.call(large, "EXISTS filler1")).isEqualTo(0L);
    assertThat(small.engine()).as("the small node was not restarted").isSameAs(paused);
  }
}
