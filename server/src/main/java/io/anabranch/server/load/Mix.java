package io.anabranch.server.load;

/** The core workloads of YCSB (Cooper and others, 2010) that only read and update. */
public enum Mix {
  A(50),
  B(95),
  C(100);

  public final int readPercent;

  Mix(int readPercent) {
    this.readPercent = readPercent;
  }
}
