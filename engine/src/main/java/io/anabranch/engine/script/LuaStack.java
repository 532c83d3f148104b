package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import party.iroiro.luajava.JFunction;
import party.iroiro.luajava.Lua;
import party.iroiro.luajava.lua51.Lua51Consts;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * The stack of one Lua thread. Tables are read and written raw: a metamethod could raise an error,
 * and Lua's errors jump over Java's frames, which the JVM does not survive.
 */
final class LuaStack {
  static final int NONE = Lua51Consts.LUA_TNONE;
  static final int NIL = Lua51Consts.LUA_TNIL;
  static final int BOOLEAN = Lua51Consts.LUA_TBOOLEAN;
  static final int NUMBER = Lua51Consts.LUA_TNUMBER;
  static final int STRING = Lua51Consts.LUA_TSTRING;
  static final int TABLE = Lua51Consts.LUA_TTABLE;

  /** The type of {@code cjson.null}, the only light userdata that a script can hold. */
  static final int NULL = Lua51Consts.LUA_TLIGHTUSERDATA;

  private static final int BYTECODE_MARK = 27;
  private static final int SLOTS_PER_LEVEL = 8;
  private static final int UNCHECKED_STRING_BYTES = 4 << 10;

  private final Lua51Natives natives;
  private final long state;
  private final Budget budget;
  private final Chunks chunks;

  LuaStack(Lua thread, Budget budget, Chunks chunks) {
    this.natives = (Lua51Natives) thread.getLuaNatives();
    this.state = thread.getPointer();
    this.budget = budget;
    this.chunks = chunks;
  }

  /** The stack of this thread, or of a coroutine of the same state. */
  LuaStack of(Lua thread) {
    return thread.getPointer() == state ? this : new LuaStack(thread, budget, chunks);
  }

  Budget budget() {
    return budget;
  }

  /** Counts one step of a loop in Java against the budget. */
  void step(long outputBytes) {
    budget.step(this, outputBytes);
  }

  long memoryBytes() {
    return 1024L * natives.lua_gc(state, Lua51Consts.LUA_GCCOUNT, 0);
  }

  void collectGarbage() {
    natives.lua_gc(state, Lua51Consts.LUA_GCCOLLECT, 0);
  }

  int top() {
    return natives.lua_gettop(state);
  }

  void setTop(int top) {
    natives.lua_settop(state, top);
  }

  void pop() {
    natives.lua_pop(state, 1);
  }

  /** Makes room for one more level of tables, or one more result. Lua does not check pushes. */
  void makeRoom() {
    if (natives.lua_checkstack(state, SLOTS_PER_LEVEL) == 0) {
      throw LuaError.of("stack overflow");
    }
  }

  int type(int index) {
    return natives.lua_type(state, index);
  }

  String typeName(int index) {
    return natives.lua_typename(state, type(index));
  }

  boolean isTrue(int index) {
    return natives.lua_toboolean(state, index) != 0;
  }

  /** Whether it is a number, or a string that reads as one. */
  boolean isNumeric(int index) {
    return natives.lua_isnumber(state, index) != 0;
  }

  /** Whether it is a string or a number. */
  boolean isText(int index) {
    return natives.lua_isstring(state, index) != 0;
  }

  /** Zero unless it {@link #isNumeric}. */
  double number(int index) {
    return natives.lua_tonumber(state, index);
  }

  /** A copy of a value that {@link #isText}. A number turns into a string where it stands. */
  Bytes bytes(int index) {
    ByteBuffer view = (ByteBuffer) natives.luaJ_todirectbuffer(state, index);
    budget.checkCopy(view.remaining());
    byte[] copy = new byte[view.remaining()];
    view.get(copy);
    return Bytes.of(copy);
  }

  /** As {@link #bytes}, up to the first NUL, which is where Redis ends a status or an error. */
  String text(int index) {
    String whole = bytes(index).toString();
    int end = whole.indexOf('\0');
    return end < 0 ? whole : whole.substring(0, end);
  }

  double numberArgument(int index) {
    if (!isNumeric(index)) {
      throw LuaError.inArgument(index, "number expected, got " + typeName(index));
    }
    return number(index);
  }

  double numberArgument(int index, double ifAbsent) {
    int type = type(index);
    return type == NONE || type == NIL ? ifAbsent : numberArgument(index);
  }

  Bytes stringArgument(int index) {
    if (!isText(index)) {
      throw LuaError.inArgument(index, "string expected, got " + typeName(index));
    }
    return bytes(index);
  }

  void pushNil() {
    natives.lua_pushnil(state);
  }

  void pushNull() {
    natives.lua_pushlightuserdata(state, 0);
  }

  void pushTable() {
    natives.lua_createtable(state, 0, 0);
  }

  void pushCopy(int index) {
    natives.lua_pushvalue(state, index);
  }

  void pushFunction(JFunction function) {
    natives.luaJ_pushfunction(state, function);
  }

  void push(boolean value) {
    natives.lua_pushboolean(state, value ? 1 : 0);
  }

  void push(double value) {
    natives.lua_pushnumber(state, value);
  }

  void push(String latin1) {
    push(Bytes.of(latin1));
  }

  void push(Bytes value) {
    if (value.length() > UNCHECKED_STRING_BYTES) {
      budget.reserve(this, value.length());
    }
    if (survivesAsJavaString(value)) {
      natives.lua_pushstring(state, value.toString());
    } else if (!chunks.loadLiteral(state, value) || !call(0, 1)) {
      budget.throwIfStopped();
      throw Budget.tooMuchMemory();
    }
  }

  /** Pushes a table with this one field. */
  void pushWrapped(String field, Bytes value) {
    pushTable();
    push(value);
    setField(field);
  }

  /** Pushes a message after the file and line that called the running function. */
  void pushLocated(String message) {
    natives.luaL_where(state, 1);
    push(message);
    natives.lua_concat(state, 2);
  }

  /** Pushes a function's only result. */
  int returning(double value) {
    push(value);
    return 1;
  }

  int returning(Bytes value) {
    push(value);
    return 1;
  }

  /** Pushes a field of the table at a positive index; returns its type. */
  int pushField(int table, String field) {
    natives.lua_pushstring(state, field);
    natives.lua_rawget(state, table);
    return type(-1);
  }

  /** Pushes an item of a table; returns its type. */
  int pushItem(int table, int position) {
    natives.lua_rawgeti(state, table, position);
    return type(-1);
  }

  /** Replaces the key on top with the table's next key and value, or with nothing at the end. */
  boolean next(int table) {
    return natives.lua_next(state, table) != 0;
  }

  int countPairs(int table) {
    int count = 0;
    for (pushNil(); next(table); pop()) {
      step(0);
      count++;
    }
    return count;
  }

  /** Pops a value into the table below it, which has no metatable. */
  void setField(String field) {
    natives.lua_setfield(state, -2, field);
  }

  void setItem(int position) {
    natives.lua_rawseti(state, -2, position);
  }

  /** Pops a key and a value into the table below them. */
  void setPair() {
    int keyType = type(-2);
    if (keyType == NIL || (keyType == NUMBER && Double.isNaN(number(-2)))) {
      throw LuaError.of("table index is " + (keyType == NIL ? "nil" : "NaN"));
    }
    natives.lua_rawset(state, -3);
  }

  /** Moves the top value down to this index. */
  void insert(int index) {
    natives.lua_insert(state, index);
  }

  /** Pushes source text as a function, or returns why it does not compile. */
  @Nullable String load(Bytes source, String name) {
    if (!source.isEmpty() && source.at(0) == BYTECODE_MARK) {
      return name.substring(1) + ":1: unexpected symbol near 'char(27)'";
    }
    if (chunks.load(state, source, name)) {
      return null;
    }
    String problem = text(-1);
    pop();
    return problem;
  }

  /** Returns false, with the error on top, if the function raised one. */
  boolean call(int arguments, int results) {
    return natives.lua_pcall(state, arguments, results, 0) == 0;
  }

  /** Pops a value, and returns a reference that keeps it until it is released. */
  int keep() {
    return natives.luaL_ref(state, natives.getRegistryIndex());
  }

  void pushKept(int reference) {
    natives.lua_rawgeti(state, natives.getRegistryIndex(), reference);
  }

  void release(int reference) {
    natives.luaL_unref(state, natives.getRegistryIndex(), reference);
  }

  /** JNI writes NUL and everything over 127 as two bytes. */
  private static boolean survivesAsJavaString(Bytes value) {
    for (int i = 0; i < value.length(); i++) {
      if (value.at(i) <= 0) {
        return false;
      }
    }
    return true;
  }
}
