package io.anabranch.engine.host;

import java.util.List;

/** Threads that the engine may lend its shards to, for part of a turn. */
public interface Workers {
  Workers ONE =
      new Workers() {
        @Override
        public int count() {
          return 1;
        }

        @Override
        public void runAll(List<Runnable> shares) {
          shares.forEach(Runnable::run);
        }
      };

  /** The engine's own thread included. */
  int count();

  /** Runs each worker's share, in any order or at once, and returns when all are done. */
  void runAll(List<Runnable> shares);
}
