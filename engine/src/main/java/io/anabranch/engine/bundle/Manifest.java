package io.anabranch.engine.bundle;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.replica.Section;
import java.util.ArrayList;
import java.util.List;

/**
 * What a bundle says of itself before its content, so that it can be refused before it is read.
 *
 * @param id random, to tell bundles apart
 * @param maker the name of the member that made it
 * @param makerId that member's id, so that a restored folder is the same member
 * @param recipient the name of the member that it was made for, or empty
 */
public record Manifest(
    ClusterId cluster,
    Format format,
    long id,
    String maker,
    long makerId,
    long makerTerm,
    String recipient,
    long madeAtMs,
    List<Section> sections) {

  /** Whether a node with nothing can merge it. */
  public boolean isWhole() {
    return sections.stream().allMatch(section -> section.needs().size() == 0);
  }

  void writeTo(ByteWriter out) {
    FileKind.BUNDLE.writePreamble(
        out,
        format,
        cluster,
        rest -> {
          rest.writeLong(id).writeText(maker).writeLong(makerId).writeVarint(makerTerm);
          rest.writeText(recipient).writeSigned(madeAtMs).writeVarint(sections.size());
          sections.forEach(section -> section.writeTo(rest));
        });
  }

  static Manifest readFrom(FileKind.Header header) {
    ByteReader in = header.rest();
    return new Manifest(
        ClusterId.readFrom(in),
        header.format(),
        in.readLong(),
        in.readText(),
        in.readLong(),
        in.readVarint(),
        in.readText(),
        in.readSigned(),
        readSections(in));
  }

  private static List<Section> readSections(ByteReader in) {
    List<Section> sections = new ArrayList<>();
    for (int left = in.readCount(), lastShard = -1; left > 0; left--) {
      Section section = Section.readFrom(in);
      if (section.shard() <= lastShard) {
        throw new MalformedException("its sections are out of order");
      }
      lastShard = section.shard();
      sections.add(section);
    }
    in.expectEnd();
    return sections;
  }
}
