package io.anabranch.server.porting;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** What importing and exporting must know of a node's scopes. */
record NodeScopes(List<Map<Object, Object>> scopes) {
  /** None, for a user who may not list them. */
  static NodeScopes of(Pipeline node) throws IOException {
    List<Map<Object, Object>> scopes = new ArrayList<>();
    if (node.call("AB.SCOPE", "LIST") instanceof List<?> listed) {
      for (Object each : listed) {
        List<?> fields = node.as(List.class, each);
        Map<Object, Object> scope = new HashMap<>();
        for (int i = 0; i + 1 < fields.size(); i += 2) {
          scope.put(fields.get(i), fields.get(i + 1));
        }
        scopes.add(scope);
      }
    }
    return new NodeScopes(scopes);
  }

  boolean isSpreadSet(String key) {
    return scopes.stream()
        .filter(
            scope ->
                Objects.equals(scope.get("state"), "active")
                    && key.startsWith(String.valueOf(scope.get("prefix"))))
        .max(Comparator.comparingInt(scope -> String.valueOf(scope.get("prefix")).length()))
        .map(scope -> Objects.equals(scope.get("spread_sets"), 1L))
        .orElse(false);
  }

  /** The names of those of which the node lacks some shard. */
  List<String> partlyElsewhere() {
    return scopes.stream()
        .filter(scope -> !Objects.equals(scope.get("shards"), scope.get("shards_here")))
        .map(scope -> String.valueOf(scope.get("name")))
        .toList();
  }
}
