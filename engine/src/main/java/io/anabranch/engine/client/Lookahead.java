package io.anabranch.engine.client;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.command.Node;
import io.anabranch.engine.resp.ProtocolException;
import io.anabranch.engine.resp.RequestParser;
import io.anabranch.engine.store.Prefetch;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A connection's next few requests, parsed together so that their keys can be prefetched. */
final class Lookahead {
  private static final int MAX_BYTES = 16 << 10;

  private final RequestParser parser;
  private final Node node;
  private final List<Bytes[]> requests = new ArrayList<>();
  private final int[] ends = new int[Prefetch.MAX_KEYS];
  private int next;

  Lookahead(RequestParser parser, Node node) {
    this.parser = parser;
    this.node = node;
  }

  /** The request that begins at {@code start}, as {@link RequestParser#parse} gives it. */
  Bytes @Nullable [] peek(ByteWriter input, int start) {
    if (next == requests.size()) {
      fill(input, start);
    }
    return next < requests.size() ? requests.get(next) : null;
  }

  /** Moves past that request, and returns where it ends. */
  int advance() {
    return ends[next++];
  }

  /** Needed before the input changes, since the words are views of it. */
  void forget() {
    if (next < requests.size()) {
      parser.reset();
    }
    requests.clear();
    next = 0;
  }

  private void fill(ByteWriter input, int start) {
    forget();
    for (int at = start; requests.size() < ends.length && at - start < MAX_BYTES; ) {
      Bytes[] words = parse(input, at);
      if (words == null) {
        break;
      }
      at = parser.end();
      ends[requests.size()] = at;
      requests.add(words);
    }
    if (requests.size() > 1) {
      Prefetch prefetch = node.keyspace().replica().store().prefetch();
      for (Bytes[] words : requests) {
        // Nearly every command begins with its key, and then any field or member.
        Store store = words.length > 1 ? node.storeOf(words[1]) : null;
        if (store != null) {
          prefetch.add(store, words[1], words.length > 2 ? words[2] : Bytes.EMPTY);
        }
      }
      prefetch.run();
    }
  }

  private Bytes @Nullable [] parse(ByteWriter input, int at) {
    try {
      return parser.parse(input.array(), at, input.size());
    } catch (ProtocolException problem) {
      if (requests.isEmpty()) {
        throw problem;
      }
      // The earlier requests are answered first, and then it is met again.
      parser.reset();
      return null;
    }
  }
}
