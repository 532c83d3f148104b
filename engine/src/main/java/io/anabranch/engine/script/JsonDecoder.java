package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.script.JsonTokens.Token;

/** {@code cjson.decode}. */
final class JsonDecoder {
  private final LuaStack stack;
  private final JsonTokens tokens;

  private JsonDecoder(LuaStack stack, JsonTokens tokens) {
    this.stack = stack;
    this.tokens = tokens;
  }

  static int decode(LuaStack call) {
    if (call.top() != 1) {
      throw LuaError.inArgument(1, "expected 1 argument");
    }
    Bytes json = call.stringArgument(1);
    if (json.length() >= 2 && (json.at(0) == 0 || json.at(1) == 0)) {
      throw LuaError.of("JSON parser does not support UTF-16 or UTF-32");
    }
    JsonTokens tokens = new JsonTokens(json.toString());
    tokens.next();
    new JsonDecoder(call, tokens).push(0);
    if (tokens.next() != Token.END) {
      throw tokens.unexpected("the end");
    }
    return 1;
  }

  /** Pushes the value that starts with the current token. */
  private void push(int depth) {
    stack.step(0);
    switch (tokens.current()) {
      case STRING -> stack.push(tokens.string());
      case NUMBER -> stack.push(tokens.number());
      case BOOLEAN -> stack.push(tokens.isTrue());
      case NULL -> stack.pushNull();
      case ARR_BEGIN -> pushArray(depth + 1);
      case OBJ_BEGIN -> pushObject(depth + 1);
      default -> throw tokens.unexpected("value");
    }
  }

  private void pushArray(int depth) {
    boolean more = open(depth, Token.ARR_END);
    for (int position = 1; more; position++) {
      push(depth);
      stack.setItem(position);
      more = continues(Token.ARR_END, "comma or array end");
    }
  }

  private void pushObject(int depth) {
    boolean more = open(depth, Token.OBJ_END);
    while (more) {
      if (tokens.current() != Token.STRING) {
        throw tokens.unexpected("object key string");
      }
      stack.push(tokens.string());
      if (tokens.next() != Token.COLON) {
        throw tokens.unexpected("colon");
      }
      tokens.next();
      push(depth);
      stack.setPair();
      more = continues(Token.OBJ_END, "comma or object end");
    }
  }

  /** Pushes a table; returns whether anything is to go into it. */
  private boolean open(int depth, Token end) {
    if (depth > Budget.MAX_DEPTH) {
      throw LuaError.of(
          "Found too many nested data structures ("
              + depth
              + ") at character "
              + tokens.position());
    }
    stack.makeRoom();
    stack.pushTable();
    return tokens.next() != end;
  }

  private boolean continues(Token end, String expected) {
    if (tokens.next() == end) {
      return false;
    }
    if (tokens.current() != Token.COMMA) {
      throw tokens.unexpected(expected);
    }
    tokens.next();
    return true;
  }
}
