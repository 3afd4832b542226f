package dev.collisioncache.store.common;

import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Keeps the hottest few of what it is offered. */
public final class Hottest<T> {
  private record Ranked<T>(T item, int heat) {}

  private final int limit;
  private final Comparator<Ranked<T>> coldestFirst = Comparator.comparingInt(Ranked::heat);
  private final PriorityQueue<Ranked<T>> best = new PriorityQueue<>(coldestFirst);

  public Hottest(int limit) {
    this.limit = limit;
  }

  /** Asks for the item at once, and only if it is among the hottest so far. */
  public void offer(int heat, Supplier<T> item) {
    if (best.size() < limit || (limit > 0 && heat > best.element().heat)) {
      best.add(new Ranked<>(item.get(), heat));
      if (best.size() > limit) {
        best.remove();
      }
    }
  }

  public Stream<T> hottestFirst() {
    return best.stream().sorted(coldestFirst.reversed()).map(Ranked::item);
  }
}
