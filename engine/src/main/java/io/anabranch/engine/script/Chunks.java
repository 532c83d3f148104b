package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import java.nio.ByteBuffer;
import party.iroiro.luajava.LuaNatives;

/** Hands bytes to Lua's compiler, which is luajava's only way in for bytes that are not text. */
final class Chunks {
  private static final byte[] LITERAL_START = Bytes.of("return'").toArray();
  private static final int MIN_BUFFER_BYTES = 8 << 10;

  private final LuaNatives natives;
  private ByteBuffer buffer = ByteBuffer.allocateDirect(MIN_BUFFER_BYTES);

  Chunks(LuaNatives natives) {
    this.natives = natives;
  }

  /** Pushes the compiled function and returns true, or pushes the compiler's complaint. */
  boolean load(long state, Bytes source, String name) {
    clear(source.length());
    buffer.put(source.array(), source.offset(), source.length());
    return natives.luaJ_loadbuffer(state, buffer, buffer.position(), name) == 0;
  }

  /** As {@link #load}, for a function that returns exactly these bytes. */
  boolean loadLiteral(long state, Bytes value) {
    clear(LITERAL_START.length + 2 * value.length() + 1);
    buffer.put(LITERAL_START);
    for (int i = 0; i < value.length(); i++) {
      byte next = value.at(i);
      switch (next) {
        case '\n' -> buffer.put((byte) '\\').put((byte) 'n');
        case '\r' -> buffer.put((byte) '\\').put((byte) 'r');
        case '\\', '\'' -> buffer.put((byte) '\\').put(next);
        default -> buffer.put(next);
      }
    }
    buffer.put((byte) '\'');
    return natives.luaJ_loadbuffer(state, buffer, buffer.position(), "=library") == 0;
  }

  private void clear(int neededBytes) {
    if (neededBytes > buffer.capacity()) {
      buffer = ByteBuffer.allocateDirect(Math.max(neededBytes, 2 * buffer.capacity()));
    }
    buffer.clear();
  }
}
