package io.anabranch.engine.script;

/** {@code math.random} from POSIX's lrand48, so that a seed gives the numbers it gives in Redis. */
final class RandomLibrary {
  private long state = 0x330E;

  void define(Library library) {
    library.function("random", this::random);
    library.function(
        "randomseed",
        call -> {
          seed((int) (long) call.numberArgument(1));
          return 0;
        });
  }

  void seed(int seed) {
    state = (Integer.toUnsignedLong(seed) << 16) | 0x330E;
  }

  private int random(LuaStack call) {
    state = (state * 0x5DEECE66DL + 0xB) & ((1L << 48) - 1);
    double fraction = (double) ((state >>> 17) % Integer.MAX_VALUE) / Integer.MAX_VALUE;
    int count = call.top();
    if (count == 0) {
      return call.returning(fraction);
    }
    if (count > 2) {
      throw LuaError.of("wrong number of arguments");
    }
    int low = count == 1 ? 1 : (int) call.numberArgument(1);
    int high = (int) call.numberArgument(count);
    if (low > high) {
      throw LuaError.inArgument(count, "interval is empty");
    }
    return call.returning(Math.floor(fraction * (1.0 + high - low)) + low);
  }
}
