package io.anabranch.engine.bundle;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.replica.Contents;
import org.jspecify.annotations.Nullable;

/** Counts what a section holds, and keeps none of it. */
public final class Tally implements Contents {
  private long versions;
  private long places;
  private long liveDots;

  /** The values, members, totals and markers; births and deadlines are not counted. */
  public long versions() {
    return versions;
  }

  public long places() {
    return places;
  }

  public long liveDots() {
    return liveDots;
  }

  @Override
  public void plain(Bytes key, Version.Value value) {
    versions++;
  }

  @Override
  public void cell(Bytes key, CellId id, Cell cell) {
    versions += id.kind() == CellKind.LIFETIME ? 0 : cell.versions().size();
  }

  @Override
  public void place(Bytes key, @Nullable CellId id) {
    places++;
  }

  @Override
  public void alive(long origin, long first, long last) {
    liveDots += last - first + 1;
  }
}
