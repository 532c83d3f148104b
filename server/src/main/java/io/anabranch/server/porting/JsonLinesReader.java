package io.anabranch.server.porting;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads records one at a time, also where they span lines or stand in one array. */
final class JsonLinesReader implements Records {
  private static final long HEAP_BYTES = Runtime.getRuntime().maxMemory();

  /** A record is copied several times on its way, and each value in it is several objects. */
  private static final long RECORD_CHARS = Math.min(HEAP_BYTES / 16, 1 << 30);

  private static final long RECORD_VALUES = HEAP_BYTES / 1024;
  private static final int DEPTH = 16;
  private static final String SPLIT =
      "split a collection into parts, or raise -Xmx in ANABRANCH_JAVA_OPTS";
  private static final JsonFactory JSON =
      new JsonFactoryBuilder()
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .disable(StreamReadFeature.AUTO_CLOSE_SOURCE)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxNestingDepth(DEPTH)
                  .build())
          .build();

  private final TextFile text;
  private final JsonParser json;
  private @Nullable Piece unfinished;
  private long line = 1;
  private long values;

  JsonLinesReader(TextFile text) throws IOException {
    this.text = text;
    json = JSON.createParser(text);
  }

  @Override
  public @Nullable Piece next() throws IOException {
    Map<?, ?> properties = readRecord();
    Piece piece = properties == null ? null : new JsonRecord(properties, line).toPiece();
    Piece before = unfinished;
    if (before != null
        && (piece == null
            || !piece.key().equals(before.key())
            || piece.type() != before.type()
            || piece.part() != before.part() + 1)) {
      throw new LineException(
          line,
          "part "
              + (before.part() + 1)
              + " of key "
              + Text.quoteBytes(before.key())
              + " is missing",
          "the file was cut short or reordered, so export it again");
    }
    if (before == null && piece != null && piece.part() > 1) {
      throw new LineException(
          line,
          "the start of key " + Text.quoteBytes(piece.key()) + " is missing",
          "keep a key's parts together and in order");
    }
    unfinished = piece == null || piece.last() ? null : piece;
    return piece;
  }

  @Override
  public long line() {
    return line;
  }

  private @Nullable Map<?, ?> readRecord() throws IOException {
    boolean begun = false;
    try {
      text.allow(RECORD_CHARS, line, SPLIT);
      JsonToken token = json.nextToken();
      while (token == JsonToken.END_ARRAY
          || (token == JsonToken.START_ARRAY && json.getParsingContext().getParent().inRoot())) {
        token = json.nextToken();
      }
      if (token == null) {
        return null;
      }
      begun = true;
      line = json.currentTokenLocation().getLineNr();
      text.allow(RECORD_CHARS, line, SPLIT);
      values = 0;
      if (readValue() instanceof Map<?, ?> properties) {
        return properties;
      }
      throw new LineException(
          line, "this is no JSON object", "write {\"key\": ..., \"type\": ..., \"value\": ...}");
    } catch (JsonProcessingException problem) {
      // What follows in Jackson's words is about its own settings.
      String reason =
          problem.getOriginalMessage().split(" \\(start marker|: maybe a|: enable ", 2)[0];
      throw new LineException(
          begun ? line : json.currentLocation().getLineNr(),
          "this is not JSON (" + reason + ")",
          "each line must be one complete object, so correct or remove it");
    }
  }

  /** A number stays the text that was typed. */
  private @Nullable Object readValue() throws IOException {
    if (++values > RECORD_VALUES) {
      throw new LineException(line, "the record has over " + RECORD_VALUES + " values", SPLIT);
    }
    if (json.hasToken(JsonToken.START_ARRAY)) {
      List<@Nullable Object> items = new ArrayList<>();
      while (json.nextToken() != JsonToken.END_ARRAY) {
        items.add(readValue());
      }
      return items;
    }
    if (json.hasToken(JsonToken.START_OBJECT)) {
      Map<String, @Nullable Object> properties = new LinkedHashMap<>();
      while (json.nextToken() != JsonToken.END_OBJECT) {
        String name = json.currentName();
        if (properties.containsKey(name)) {
          throw new LineException(line, Text.quote(name) + " is there twice", "remove one");
        }
        json.nextToken();
        properties.put(name, readValue());
      }
      return properties;
    }
    return json.hasToken(JsonToken.VALUE_NULL) ? null : json.getText();
  }
}
