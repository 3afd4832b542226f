package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.StoreListener;
import dev.collisioncache.store.redis.Reads.Named;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * Finds the expired entries that must be reported. Redis deletes a key without saying what it held,
 * so while a node listens, writers leave entries a grace period and note their deadlines in an
 * index. A listening node takes due names from it and removes those entries as any write would,
 * which tells the other nodes.
 */
final class Expirations<K> {
  private final Remote<K> remote;
  private final Reads<K> reads;
  private final Touches touches;
  private final StoreListener<K> owner;

  Expirations(Remote<K> remote, Reads<K> reads, Touches touches, StoreListener<K> owner) {
    this.remote = remote;
    this.reads = reads;
    this.touches = touches;
    this.owner = owner;
  }

  void sweep() {
    List<Named> notYet = new ArrayList<>();
    try {
      List<String> names;
      do {
        names = takeDue();
        for (Named named : reads.byName(names)) {
          if (named.lifetime().deadline() != Lifetime.NEVER && !expire(named)) {
            notYet.add(named);
          }
        }
      } while (names.size() == Call.BATCH && owner.takesMoreExpired());
    } finally {
      for (Named named : notYet) {
        remote.index(named.place(), Math.max(0, named.lifetime().deadline() - remote.ticker.now()));
      }
    }
  }

  /** Gives the grace to entries that were written while nobody listened. */
  void adopt(Iterator<List<String>> pages, BooleanSupplier stillWanted) {
    while (stillWanted.getAsBoolean() && pages.hasNext()) {
      List<Named> mortal =
          reads.byName(pages.next()).stream()
              .filter(named -> named.lifetime().deadline() != Lifetime.NEVER)
              .toList();
      List<Call> calls =
          mortal.stream()
              .map(each -> touches.addGrace(each.place(), each.stored().stamp()))
              .toList();
      for (int i = 0; i < calls.size(); i++) {
        remote.index(mortal.get(i).place(), calls.get(i).await().number(1));
      }
    }
  }

  private boolean expire(Named named) {
    if (!remote.ticker.hasPassed(named.lifetime().deadline())) {
      return false;
    }
    Entry<K> entry = reads.entryOf(named);
    return owner.expire(entry.key(), entry.hash());
  }

  private List<String> takeDue() {
    Reply due =
        remote.send(Script.DUE, remote.layout.deadlines(), Layout.bytes(Call.BATCH)).await();
    return IntStream.range(1, due.size()).mapToObj(i -> Layout.text(due.bytes(i))).toList();
  }
}
