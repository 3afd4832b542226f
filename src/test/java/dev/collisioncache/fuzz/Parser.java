package dev.collisioncache.fuzz;

import dev.collisioncache.codec.CompactTarget;
import dev.collisioncache.config.SettingsTarget;
import dev.collisioncache.store.bytes.RecoveryTarget;
import dev.collisioncache.store.redis.RedisTarget;
import dev.collisioncache.store.snapshot.SnapshotTarget;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;

/** What is fuzzed. */
enum Parser {
  SETTINGS,
  EHCACHE2,
  EHCACHE3,
  REDIS,
  RECOVERY,
  SNAPSHOT,
  COMPACT;

  FuzzTarget target(Path directory) throws IOException {
    return switch (this) {
      case SETTINGS -> new SettingsTarget(directory, "own.properties", "caffeine.conf");
      case EHCACHE2 -> new SettingsTarget(directory, "version2.xml");
      case EHCACHE3 -> new SettingsTarget(directory, "version3.xml");
      case REDIS -> new RedisTarget();
      case RECOVERY -> new RecoveryTarget(directory);
      case SNAPSHOT -> new SnapshotTarget();
      case COMPACT -> new CompactTarget();
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
