package dev.collisioncache.store.redis.client;

import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.RedisCredentialsProvider;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LettuceTest {
  /** With any other provider, the handshake races the connection's own thread. */
  @ParameterizedTest
  @ValueSource(strings = {"", "secret@", "user:secret@"})
  @SuppressWarnings("deprecation")
  void credentialsAreAtHandWithoutAnotherThread(String credentials) throws Exception {
    RedisAddress address = RedisAddress.parse("c", "redis://" + credentials + "127.0.0.1");
    ClientThreads threads = new ClientThreads();
    Lettuce lettuce = new Lettuce(address, Duration.ofSeconds(30), threads);
    try {
      assertThat(lettuce.serverUri(address.hosts().get(0)).getCredentialsProvider())
          .isInstanceOf(RedisCredentialsProvider.ImmediateRedisCredentialsProvider.class);
    } finally {
      lettuce.close();
      threads.join();
    }
  }
}
