package io.anabranch.engine.member;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;

/**
 * Says that a member is out, in every run up to this term, known or not.
 *
 * @param by the name of the member at which it was evicted
 */
public record Eviction(long id, long term, String name, String by) {
  public static Eviction readFrom(ByteReader in) {
    return new Eviction(in.readLong(), in.readVarint(), in.readText(), in.readText());
  }

  public void writeTo(ByteWriter out) {
    out.writeLong(id).writeVarint(term).writeText(name).writeText(by);
  }

  public boolean appliesTo(Member member) {
    return member.id() == id && member.term() <= term;
  }
}
