package io.anabranch.engine.member;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import java.util.List;

/**
 * Says that a member is out, in every run up to this term, known or not.
 *
 * @param by the name of the member at which it was evicted
 * @param after the ids of the members whose evictions were known there
 */
public record Eviction(long id, long term, String name, String by, List<Long> after) {
  public static Eviction readFrom(ByteReader in) {
    return new Eviction(
        in.readLong(), in.readVarint(), in.readText(), in.readText(), in.readLongs());
  }

  public void writeTo(ByteWriter out) {
    out.writeLong(id).writeVarint(term).writeText(name).writeText(by).writeLongs(after);
  }

  public boolean appliesTo(Member member) {
    return member.id() == id && member.term() <= term;
  }
}
