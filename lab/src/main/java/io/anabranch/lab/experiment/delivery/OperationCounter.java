package io.anabranch.lab.experiment.delivery;

/**
 * The thesis's example of what duplicates break: a counter that sends "add one". It shows that the
 * search can fail.
 */
final class OperationCounter implements Copy<OperationCounter> {
  private long count;

  @Override
  public Written<OperationCounter> write(int operation, long timeMs) {
    long total = ++count;
    return new Written<>(
        other -> other.count++, other -> other.count = Math.max(other.count, total));
  }

  @Override
  public Object state() {
    return count;
  }
}
