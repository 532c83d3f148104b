package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.fail;

import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Faults to plant in the simulations of a {@link World}, and the search for a seed that names one.
 */
final class Plants {
  /** One of the three simulations. */
  interface Run {
    Simulation.Result play(long seed, Consumer<String> narrator, ClusterTampering tampering);
  }

  private static final int MAX_SEEDS = 150;

  private Plants() {}

  /** Passes once a seed ends in a violation whose message has a match of the pattern. */
  static void assertNamed(Run run, String pattern, Supplier<ClusterTampering> fault) {
    List<String> others = new ArrayList<>();
    for (long seed = 1; seed <= MAX_SEEDS; seed++) {
      Violation found = run.play(seed, null, fault.get()).violation();
      if (found != null && Pattern.compile(pattern).matcher(found.getMessage()).find()) {
        return;
      }
      if (found != null && others.size() < 3) {
        others.add(found.getMessage());
      }
    }
    fail("no seed gave '%s'; some gave %s", pattern, others);
  }

  /**
   * The node gets another command wherever the words, joined by spaces, match the pattern whole.
   */
  static ClusterTampering rewriting(String pattern, String replacement) {
    Pattern compiled = Pattern.compile(pattern);
    return requests(
        sent -> {
          Matcher matcher = compiled.matcher(String.join(" ", sent));
          return matcher.matches() ? Visitor.words(matcher.replaceFirst(replacement)) : sent;
        });
  }

  /** Each script runs with this text in place of that. */
  static ClusterTampering editingScripts(String text, String replacement) {
    return requests(sent -> sent.stream().map(word -> word.replace(text, replacement)).toList());
  }

  static ClusterTampering requests(UnaryOperator<List<String>> change) {
    return new ClusterTampering() {
      @Override
      public List<String> request(Node node, List<String> sent) {
        return change.apply(sent);
      }
    };
  }

  /** Changes the replies of a type to the commands of a name. */
  static <T> ClusterTampering answering(String command, Class<T> type, Function<T, Object> change) {
    return new ClusterTampering() {
      @Override
      public Object reply(List<String> sent, Object reply) {
        return sent.get(0).equals(command) && type.isInstance(reply)
            ? change.apply(type.cast(reply))
            : reply;
      }
    };
  }

  static ClusterTampering atRest(Consumer<Node> damage) {
    return new ClusterTampering() {
      @Override
      public void atRest(World world) {
        world.nodes.forEach(damage);
      }
    };
  }

  /** No disk syncs, and now and then all lose power at once. */
  static ClusterTampering lyingDisks() {
    return new ClusterTampering() {
      private int steps;

      @Override
      public void beforeStep(World world) {
        if (++steps % 25 == 0) {
          world.nodes.forEach(node -> node.end(true));
          world.nodes.forEach(Node::start);
        }
        world.nodes.forEach(node -> node.disk.setTrouble(SimulatedDisk.Trouble.SYNC_LIES));
      }
    };
  }

  /**
   * The founder alone has the fault, and another node loses power just after each time it strikes.
   */
  static ClusterTampering besideAPowerCut(ClusterTampering fault) {
    return new ClusterTampering() {
      private boolean hasStruck;

      @Override
      public List<String> request(Node node, List<String> sent) {
        List<String> changed = node.name.equals("n0") ? fault.request(node, sent) : sent;
        hasStruck |= !changed.equals(sent);
        return changed;
      }

      @Override
      public void beforeStep(World world) {
        if (hasStruck && world.nodes.size() > 1) {
          Node other = world.nodes.get(1);
          other.start().end(true);
          hasStruck = false;
        }
      }
    };
  }
}
