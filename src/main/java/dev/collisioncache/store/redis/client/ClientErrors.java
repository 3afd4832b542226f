package dev.collisioncache.store.redis.client;

import io.lettuce.core.RedisCommandExecutionException;
import java.security.cert.CertificateException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells apart the ways in which a command or an attempt to connect fails. */
final class ClientErrors {
  /** Error replies of a server that is up but cannot serve anybody for now. */
  private static final Set<String> OUTAGE_CODES =
      Set.of(
          "LOADING",
          "BUSY",
          "CLUSTERDOWN",
          "MASTERDOWN",
          "MISCONF",
          "NOREPLICAS",
          "READONLY",
          "TRYAGAIN",
          "MOVED",
          "ASK");

  /** The address or the credentials are wrong, so waiting will not help. */
  static final class Misconfigured extends RuntimeException {
    private static final long serialVersionUID = 1;

    Misconfigured(String problem) {
      super(problem);
    }
  }

  /** The server is a replica, as it is for a moment during a failover. */
  static final class NotMaster extends RuntimeException {
    private static final long serialVersionUID = 1;

    NotMaster(String problem) {
      super(problem);
    }
  }

  private ClientErrors() {}

  /** Returns the first failure of a type in the chain of causes. */
  static <T extends Throwable> @Nullable T find(Class<T> type, Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (type.isInstance(cause)) {
        return type.cast(cause);
      }
    }
    return null;
  }

  /** Returns the server's error line, or null if the failure is not a reply. */
  static @Nullable String errorReply(Throwable failure) {
    Throwable reply = find(RedisCommandExecutionException.class, failure);
    return reply == null ? null : reply.getMessage();
  }

  /**
   * Returns a reply's first word, or that of the reply that Redis 6 quotes from inside a script.
   */
  static String codeOf(String errorReply) {
    return errorReply.replaceFirst("(?s)^ERR Error running script.*?: -([A-Z]+ )", "$1")
        .split(" ", 2)[0];
  }

  static boolean isOutage(String errorReply) {
    return OUTAGE_CODES.contains(codeOf(errorReply))
        || errorReply.contains("max number of clients");
  }

  /** Whether an attempt to connect has failed for a reason that only the user can mend. */
  static boolean isMisconfiguration(Throwable failure) {
    String reply = errorReply(failure);
    return reply != null
        ? !isOutage(reply)
        : find(Misconfigured.class, failure) != null
            || find(CertificateException.class, failure) != null;
  }
}
