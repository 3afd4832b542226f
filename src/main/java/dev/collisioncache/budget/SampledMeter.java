package dev.collisioncache.budget;

import dev.collisioncache.codec.size.EntrySizer;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.HeapPart;
import dev.collisioncache.util.Log;
import org.jspecify.annotations.Nullable;

/** Estimates the bytes of a cache that they do not limit, from a sample of its puts. */
final class SampledMeter implements HeapMeter {
  private static final int MEAN_OF = 256;
  private static final int SAMPLE_EVERY = 16;

  private final EntrySizer sizer;
  private final long maxWeight;

  // Threads race for these, which only shifts the sample.
  private long puts;
  private double meanBytes;

  SampledMeter(String name, long maxWeight) {
    sizer = new EntrySizer(Log.of(name), () -> Runtime.getRuntime().maxMemory() / 16);
    this.maxWeight = maxWeight;
  }

  @Override
  public long maxWeight() {
    return maxWeight;
  }

  @Override
  public int admit(@Nullable Object key, int hash, Object value, int weight) {
    long count = ++puts;
    if (count <= MEAN_OF || count % SAMPLE_EVERY == 0) {
      meanBytes += (sizer.sizeOf(key, hash, value) - meanBytes) / Math.min(count, MEAN_OF);
    }
    return weight;
  }

  long bytes(HeapPart part) {
    return (long) (meanBytes * part.size()) + part.footprint() + sizer.sharedBytes();
  }
}
