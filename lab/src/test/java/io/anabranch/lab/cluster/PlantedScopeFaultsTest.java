package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.assertThatCode;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Store;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Each check of the scopes run must name a fault that is planted for it. */
class PlantedScopeFaultsTest {
  @Test
  void aWriteThatIsLostAfterADeleteWhereDeletesWin() {
    assertNamed(
        "is lost from w:hash",
        () -> {
          Set<String> deleted = new HashSet<>();
          return Plants.requests(
              sent -> {
                if (sent.get(0).equals("EVAL") && sent.get(3).startsWith(Shopping.DELETE_WINS)) {
                  deleted.add(sent.get(3));
                }
                boolean isLost = sent.get(0).equals("HSET") && deleted.contains(sent.get(1));
                return isLost ? List.of("HLEN", sent.get(1)) : sent;
              });
        });
  }

  @Test
  void aWriteThatOutlivesADeleteWhereDeletesWin() {
    assertNamed("has outlived a delete", () -> Plants.rewriting("(.*) DELETE-WINS", "$1"));
  }

  @Test
  void aWriteThatIsLostWhileAnotherNodeLosesPower() {
    assertNamed(
        "is lost from", () -> Plants.besideAPowerCut(Plants.rewriting("RPUSH (.*) .*", "LLEN $1")));
  }

  @Test
  void disksThatLieAboutSyncing() {
    assertNamed("DURABILITY: .* is lost", Plants::lyingDisks);
  }

  @Test
  void aWriteThatRunsTwice() {
    assertNamed("is there twice", () -> Plants.rewriting("RPUSH (.*) (.*)", "RPUSH $1 $2 $2"));
  }

  @Test
  void aRefusedWriteThatRuns() {
    assertNamed(
        "was refused",
        () -> Plants.answering("RPUSH", Long.class, length -> new ReplyReader.Failure("MISCONF")));
  }

  @Test
  void aDeleteThatIsRefusedForMemory() {
    assertNamed(
        "a read or a delete gave OOM",
        () -> Plants.answering("SREM", Object.class, reply -> new ReplyReader.Failure("OOM")));
  }

  @Test
  void aWriteThatIsRefusedForMemoryWhereThereIsRoom() {
    assertNamed(
        "no node is short of memory",
        () -> Plants.answering("SADD", Long.class, reply -> new ReplyReader.Failure("OOM")));
  }

  @Test
  void aRemovedMemberThatReturns() {
    assertNamed("is back in", () -> Plants.rewriting("SREM (.*)", "SISMEMBER $1"));
  }

  @Test
  void aStaleRead() {
    assertNamed(
        "a stale read .* lacks", () -> Plants.answering("LRANGE", List.class, items -> List.of()));
  }

  @Test
  void aReadOfAWriteWithoutItsCause() {
    assertNamed(
        "without .* before it",
        () ->
            Plants.answering(
                "LRANGE",
                List.class,
                items -> items.subList(Math.min(1, items.size()), items.size())));
  }

  @Test
  void aFetchThatBringsNothing() {
    assertNamed("GET calm:a gave 12", () -> Plants.rewriting("AB.FETCH calm:a", "UNWATCH"));
  }

  @Test
  void aMemberThatNeverExpires() {
    assertNamed(
        "has expired",
        () -> Plants.rewriting("(AB.SPEXPIREAT \\S+) \\d+(.*)", "$1 99999999999999$2"));
  }

  @Test
  void aFieldThatExpiresEarly() {
    assertNamed(
        "is lost from \\S*hash", () -> Plants.rewriting("(HPEXPIREAT \\S+) \\d+(.*)", "$1 1$2"));
  }

  @Test
  void dataAtAMemberWithoutTheTags() {
    assertNamed(
        "which no rule allows", () -> Plants.rewriting("(AB.SCOPE .* TAGS) \\S+(.*)", "$1 *$2"));
  }

  @Test
  void aChangeOfRuleThatIsAcknowledgedAndNotMade() {
    assertNamed(
        "the operator left", () -> Plants.rewriting("(AB.SCOPE ALTER \\S+) .*", "$1 SHIP ops"));
  }

  @Test
  void tooFewCopies() {
    assertNamed(
        "number of copies is wrong",
        () -> overlooked(node -> profile(node, node.part.profile().site(), "x", "y", "z")));
  }

  @Test
  void aHolderThatHasLostItsTags() {
    assertNamed(
        "is not eligible",
        () ->
            overlooked(
                node ->
                    profile(
                        node, node.part.profile().site(), node.name.equals("n0") ? "x" : "none")));
  }

  @Test
  void copiesThatAreAllAtOneSite() {
    assertNamed(
        "too few sites",
        () ->
            overlooked(
                node ->
                    profile(
                        node,
                        node.name.equals("n0") ? "east" : "west",
                        node.part.profile().tags().toArray(String[]::new))));
  }

  @Test
  void copiesThatDiffer() {
    assertNamed(
        "different digests",
        () ->
            Plants.atRest(
                node -> {
                  Shard own = node.ownCopy("list0");
                  if (own != null && node.name.equals("n0")) {
                    Store store = own.replica().store();
                    store.remove(store.find(Bytes.of("list0")));
                  }
                }));
  }

  @Test
  void aFileThatIsLeftBehind() {
    assertNamed(
        "still has shard-7",
        () ->
            Plants.atRest(
                node ->
                    assertThatCode(() -> node.disk.create("shard-7.snapshot"))
                        .doesNotThrowAnyException()));
  }

  /** The operator's record has profiles of which the engines have taken no notice. */
  private static ClusterTampering overlooked(Function<Node, Profile> profile) {
    return Plants.atRest(node -> node.part = node.part.with(profile.apply(node)));
  }

  private static Profile profile(Node node, String site, String... tags) {
    return new Profile(site, List.of(tags), node.part.profile().role(), 0);
  }

  private static void assertNamed(String pattern, Supplier<ClusterTampering> fault) {
    Plants.assertNamed(ScopeSimulation::run, pattern, fault);
  }
}
