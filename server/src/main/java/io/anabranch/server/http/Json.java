package io.anabranch.server.http;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import io.anabranch.engine.bytes.Bytes;
import java.io.ByteArrayOutputStream;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** JSON from maps and lists, and flat objects from JSON. */
final class Json {
  private static final JsonFactory FACTORY =
      JsonFactory.builder().enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION).build();

  private Json() {}

  /** Names and values in turn, which keep their order. */
  static Map<String, Object> object(Object... namesAndValues) {
    Map<String, Object> object = new LinkedHashMap<>();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      object.put((String) namesAndValues[i], namesAndValues[i + 1]);
    }
    return object;
  }

  static byte[] write(Object value) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (JsonGenerator json = FACTORY.createGenerator(out)) {
      write(json, value);
      json.writeRaw('\n');
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return out.toByteArray();
  }

  /** An object of these fields at most, each as its text. A null counts as left out. */
  static Map<String, String> readObject(Bytes body, List<String> known) throws IOException {
    String expected = "the body must be a JSON object of " + String.join(", ", known);
    Map<String, String> fields = new HashMap<>();
    try (JsonParser json = FACTORY.createParser(body.array(), body.offset(), body.length())) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw HttpException.bad(expected);
      }
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        JsonToken value = json.nextToken();
        if (!known.contains(name) || !value.isScalarValue()) {
          throw HttpException.bad(expected + ", none of them an array or an object");
        }
        if (value != JsonToken.VALUE_NULL) {
          fields.put(name, json.getText());
        }
      }
      if (json.nextToken() != null) {
        throw HttpException.bad(expected + ", and nothing after it");
      }
    } catch (JsonProcessingException | CharConversionException problem) {
      throw HttpException.bad(expected + ", and this is not valid JSON");
    }
    return fields;
  }

  private static void write(JsonGenerator json, @Nullable Object value) throws IOException {
    if (value instanceof Map<?, ?> object) {
      json.writeStartObject();
      for (Map.Entry<?, ?> field : object.entrySet()) {
        json.writeFieldName((String) field.getKey());
        write(json, field.getValue());
      }
      json.writeEndObject();
    } else if (value instanceof List<?> items) {
      json.writeStartArray();
      for (Object item : items) {
        write(json, item);
      }
      json.writeEndArray();
    } else {
      json.writeObject(value);
    }
  }
}
