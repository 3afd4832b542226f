package dev.collisioncache.store.redis;

import static dev.collisioncache.store.redis.ScriptRunner.NONE;

import dev.collisioncache.store.redis.client.Call;
import dev.collisioncache.store.redis.client.Call.Kind;
import dev.collisioncache.store.redis.client.ScriptReply;
import dev.collisioncache.store.redis.client.ScriptReply.Status;
import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import dev.collisioncache.store.redis.script.Script;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds a key's position among those that share its hash, and gives back unused positions. */
final class CollisionResolver<K> {
  /** Bounds the request that a damaged width could cause. */
  private static final int MAX_WIDTH = 100_000;

  /** The reply from a key's own location. */
  record Answer(EntryLocation location, Call<ScriptReply> call, ScriptReply reply) {}

  private final ScriptRunner<K> scripts;

  CollisionResolver(ScriptRunner<K> scripts) {
    this.scripts = scripts;
  }

  /**
   * Waits for a call, and repeats it at another location if the first was not the key's.
   *
   * @param reserve whether a key without a location gets one
   * @return null if the key has no location
   */
  @Nullable Answer follow(
      K key,
      EntryLocation first,
      Call<ScriptReply> sent,
      boolean reserve,
      Function<EntryLocation, Call<ScriptReply>> repeat) {
    EntryLocation location = first;
    Call<ScriptReply> call = sent;
    long deadline = scripts.connections.deadline();
    while (true) {
      ScriptReply reply = scripts.await(call);
      if (reply.status() != Status.ELSEWHERE) {
        return new Answer(location, call, reply);
      }
      location = locate(key, first, reply.number(1), reserve, deadline);
      if (location == null) {
        return null;
      }
      call = repeat.apply(location);
    }
  }

  /**
   * Narrows widths to the positions that are in use, pipelined. A width that served an eternal
   * entry has no time to live, so nothing else would delete it.
   */
  void shrink(List<EntryLocation> locations) {
    List<Call<ScriptReply>> calls = new ArrayList<>();
    locations.forEach(location -> calls.add(survey(location, 2, NONE)));
    for (int i = 0; i < calls.size(); i++) {
      ScriptReply reply = calls.get(i).await();
      if (reply.status() == Status.ELSEWHERE && isSound(reply.number(1))) {
        calls.set(i, survey(locations.get(i), reply.number(1), NONE));
      }
    }
    calls.forEach(Call::await);
  }

  /**
   * Compares the key with each that shares its hash. Starts over if one is added before a place is
   * reserved.
   */
  private @Nullable EntryLocation locate(
      K key, EntryLocation first, long firstWidth, boolean reserve, long deadline) {
    long width = firstWidth;
    byte[] digest = NONE;
    while (System.nanoTime() - deadline < 0) {
      if (!isSound(width)) {
        throw new CacheException(
            "Under %s, %d keys are said to share one hash code"
                .formatted(scripts.layout.prefix, width));
      }
      ScriptReply reply = survey(first, width, digest).await();
      if (reply.status() == Status.OK) {
        return first.at(Math.toIntExact(reply.number(1)), first.key());
      }
      if (reply.status() == Status.ELSEWHERE) {
        width = reply.number(1);
        continue;
      }
      int position = positionOf(key, first.key(), reply);
      if (position >= 0) {
        return first.at(position, reply.bytes(position + 2));
      }
      if (!reserve) {
        return null;
      }
      digest = reply.bytes(1);
    }
    throw scripts.connections.unavailable(
        "gave no place to a key within redis-timeout: too many share its hash code");
  }

  /** Equal bytes are tried first, since decoding costs far more. */
  private int positionOf(K key, byte[] bytes, ScriptReply survey) {
    for (int i = 2; i < survey.size(); i++) {
      if (survey.hasBytes(i) && Arrays.equals(bytes, survey.bytes(i))) {
        return i - 2;
      }
    }
    for (int i = 2; i < survey.size(); i++) {
      if (survey.hasBytes(i) && scripts.keys.matches(key, survey.bytes(i))) {
        return i - 2;
      }
    }
    return -1;
  }

  private Call<ScriptReply> survey(EntryLocation any, long width, byte[] digest) {
    RedisLayout layout = scripts.layout;
    byte[][] names = new byte[2 * (int) width + 3][];
    for (int position = 0; position <= width; position++) {
      names[2 * position] = RedisLayout.bytes(layout.entry(any.at(position, NONE)));
      names[2 * position + 1] = RedisLayout.bytes(layout.guard(any.at(position, NONE)));
    }
    names[names.length - 1] = RedisLayout.bytes(layout.width(any));
    byte[] lease = RedisLayout.bytes(scripts.connections.leaseNanos / 1_000_000);
    byte[][] arguments = scripts.arguments(any, scripts.ticker.now(), digest, lease);
    // Without a digest it reserves nothing, and a read that needs it must not wait for a failover.
    Kind kind = digest.length == 0 ? Kind.REPEATABLE : Kind.WRITE;
    return scripts.connections.run(Script.SURVEY, kind, names, arguments);
  }

  private static boolean isSound(long width) {
    return width >= 1 && width <= MAX_WIDTH;
  }
}
