package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.CharacterEscapes;
import com.fasterxml.jackson.core.io.SerializedString;
import io.anabranch.server.text.Printable;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Writes a line for each piece, in the form that {@link JsonRecord} reads. */
final class JsonLinesWriter implements Piece.Sink {
  private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}&&[^\\t\\n\\r]]");

  /** Escapes what would be invisible, or would end or reorder a line on a screen. */
  private static final class Escapes extends CharacterEscapes {
    @Override
    public int[] getEscapeCodesForAscii() {
      return standardAsciiEscapesForJSON();
    }

    @Override
    public @Nullable SerializableString getEscapeSequence(int character) {
      return switch (Character.getType(character)) {
        case Character.FORMAT, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR ->
            new SerializedString(Printable.of(Character.toString(character)));
        default -> null;
      };
    }
  }

  private final JsonGenerator json;
  private final Summary summary;

  JsonLinesWriter(OutputStream out, Summary summary) throws IOException {
    this.summary = summary;
    json =
        new JsonFactoryBuilder()
            .rootValueSeparator("")
            .characterEscapes(new Escapes())
            .build()
            .createGenerator(new OutputStreamWriter(out, UTF_8));
  }

  @Override
  public void accept(Piece piece) throws IOException {
    json.writeStartObject();
    json.writeFieldName(JsonRecord.KEY);
    writeBytes(piece.key());
    json.writeStringField(JsonRecord.TYPE, piece.type().word());
    json.writeFieldName(JsonRecord.VALUE);
    writeValue(piece);
    List<Member> expiring =
        piece.members().stream().filter(member -> member.deadlineMs() != Piece.NEVER).toList();
    if (!expiring.isEmpty()) {
      json.writeFieldName(JsonRecord.MEMBER_DEADLINES);
      writeMap(expiring, true);
    }
    if (piece.deadlineMs() == Piece.GONE) {
      json.writeBooleanField(JsonRecord.GONE, true);
    } else if (piece.deadlineMs() != Piece.NEVER) {
      json.writeNumberField(JsonRecord.DEADLINE, piece.deadlineMs());
    }
    if (piece.part() > 1 || !piece.last()) {
      json.writeNumberField(JsonRecord.PART, piece.part());
      json.writeBooleanField(JsonRecord.MORE, !piece.last());
    }
    json.writeEndObject();
    json.writeRaw('\n');
    if (piece.last() && piece.deadlineMs() != Piece.GONE) {
      summary.carried(piece.type());
    }
  }

  void flush() throws IOException {
    json.flush();
  }

  private void writeValue(Piece piece) throws IOException {
    if (piece.type() == Type.STRING) {
      writeBytes(piece.members().get(0).name());
    } else if (piece.type().isPaired()) {
      writeMap(piece.members(), false);
    } else {
      json.writeStartArray();
      for (Member member : piece.members()) {
        writeBytes(member.name());
      }
      json.writeEndArray();
    }
  }

  /** An object, or pairs if any name is binary. */
  private void writeMap(List<Member> members, boolean ofDeadlines) throws IOException {
    // A scan of Redis may give a member twice.
    Map<String, Member> distinct = new LinkedHashMap<>();
    members.forEach(member -> distinct.put(member.name(), member));
    if (members.stream().allMatch(member -> readable(member.name()) != null)) {
      json.writeStartObject();
      for (Member member : distinct.values()) {
        json.writeFieldName(readable(member.name()));
        writeMapped(member, ofDeadlines);
      }
      json.writeEndObject();
      return;
    }
    json.writeStartArray();
    for (Member member : distinct.values()) {
      json.writeStartArray();
      writeBytes(member.name());
      writeMapped(member, ofDeadlines);
      json.writeEndArray();
    }
    json.writeEndArray();
  }

  private void writeMapped(Member member, boolean deadline) throws IOException {
    if (deadline) {
      json.writeNumber(member.deadlineMs());
    } else {
      writeBytes(member.value());
    }
  }

  private void writeBytes(String bytes) throws IOException {
    String text = readable(bytes);
    if (text != null) {
      json.writeString(text);
    } else {
      json.writeStartObject();
      json.writeBinaryField(JsonRecord.BASE64, bytes.getBytes(ISO_8859_1));
      json.writeEndObject();
    }
  }

  private static @Nullable String readable(String bytes) {
    String text = Utf8.decodeExactly(bytes);
    return text == null || CONTROL.matcher(text).find() ? null : text;
  }
}
