package dev.collisioncache.store.redis.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A parsed {@code redis-uri}. General URI parsers quote their input when they fail, and take part
 * of an unescaped password for the host. This one quotes nothing, and credentials end at the last
 * '@'.
 */
public record RedisAddress(
    List<Host> hosts,
    boolean tls,
    int database,
    @Nullable String username,
    @Nullable String password,
    @Nullable String sentinelMaster,
    Map<String, String> parameters) {

  public record Host(String name, int port) {
    @Override
    public String toString() {
      return (name.contains(":") ? "[" + name + "]" : name) + ":" + port;
    }
  }

  private static final List<String> PARAMETERS =
      List.of(
          "database",
          "clientName",
          "verifyPeer",
          "cacert",
          "cert",
          "key",
          "sentinelMasterId",
          "sentinelUsername",
          "sentinelPassword");

  private static final Pattern URI =
      Pattern.compile(
          "(?is)redis(?<tls>s)?(?<sentinel>-sentinel)?://(?:(?<credentials>.*)@)?"
              + "(?<hosts>[^/?#]*)(?:/(?<database>[^?#]*))?(?:\\?(?<query>[^#]*))?(?:#(?<master>.*))?");
  private static final Pattern HOST =
      Pattern.compile("(?:(?<name>[\\w.-]+)|\\[(?<ipv6>[\\p{XDigit}:.]+)])(?::(?<port>\\d{1,5}))?");
  private static final Pattern QUERY_START =
      Pattern.compile("(?i)\\?(" + String.join("|", PARAMETERS) + ")=");

  /** Throws IllegalArgumentException with the fault, but no part of the text. */
  public static RedisAddress parse(String cache, @Nullable String uri) {
    try {
      return parse(requireNonNullElse(uri, "").strip());
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "Cache '%s': redis-uri %s. An example is redis://user:password@host:6379/0"
              .formatted(cache, e.getMessage()));
    }
  }

  private static RedisAddress parse(String text) {
    Matcher uri = URI.matcher(text);
    require(
        uri.matches(),
        "must start with redis://, rediss://, redis-sentinel:// or rediss-sentinel://");
    String credentials = requireNonNullElse(uri.group("credentials"), "");
    require(!QUERY_START.matcher(credentials).find(), "has '@' in a parameter; write it as %40");
    int colon = credentials.indexOf(':');
    String password = unescape(credentials.substring(colon + 1));
    Map<String, String> parameters = parameters(requireNonNullElse(uri.group("query"), ""));
    String database = requireNonNullElse(uri.group("database"), "");
    database = database.isEmpty() ? parameters.getOrDefault("database", "0") : database;
    require(database.matches("\\d{1,9}"), "has a database that is not a number");
    boolean tls = uri.group("tls") != null;
    checkTls(tls, parameters);
    boolean sentinel = uri.group("sentinel") != null;
    String fragment = uri.group("master");
    String master = fragment == null ? parameters.get("sentinelMasterId") : unescape(fragment);
    require(
        sentinel ? master != null && !master.isEmpty() : master == null,
        "must end in #<master name> if its scheme is redis-sentinel, and only then");
    return new RedisAddress(
        hosts(uri.group("hosts"), sentinel ? 26379 : 6379),
        tls,
        Integer.parseInt(database),
        colon > 0 ? unescape(credentials.substring(0, colon)) : null,
        password.isEmpty() ? null : password,
        master,
        parameters);
  }

  private static List<Host> hosts(String text, int defaultPort) {
    List<Host> hosts = new ArrayList<>();
    for (String part : text.split(",", -1)) {
      Matcher host = HOST.matcher(part.strip());
      require(host.matches(), "has a server that is not host or host:port");
      int port = host.group("port") == null ? defaultPort : Integer.parseInt(host.group("port"));
      require(port >= 1 && port <= 65_535, "has a port that is not from 1 to 65535");
      hosts.add(new Host(requireNonNullElse(host.group("name"), host.group("ipv6")), port));
    }
    return List.copyOf(hosts);
  }

  private static Map<String, String> parameters(String query) {
    Map<String, String> parameters = new HashMap<>();
    for (String pair : query.isEmpty() ? new String[0] : query.split("&", -1)) {
      String[] parts = pair.split("=", 2);
      require(!parts[0].equalsIgnoreCase("timeout"), "takes no timeout; set redis-timeout");
      List<String> known = PARAMETERS.stream().filter(parts[0]::equalsIgnoreCase).toList();
      require(
          parts.length == 2 && !known.isEmpty(),
          "has a parameter that is not name=value with a name of " + PARAMETERS);
      parameters.put(known.get(0), unescape(parts[1]));
    }
    parameters.computeIfPresent("verifyPeer", (name, mode) -> mode.toUpperCase(Locale.ROOT));
    return Map.copyOf(parameters);
  }

  private static void checkTls(boolean tls, Map<String, String> parameters) {
    require(
        tls || List.of("verifyPeer", "cacert", "cert").stream().noneMatch(parameters::containsKey),
        "has TLS parameters, so its scheme must be rediss or rediss-sentinel");
    require(
        parameters.getOrDefault("verifyPeer", "FULL").matches("FULL|CA|NONE"),
        "has a verifyPeer that is not FULL, CA or NONE");
    require(
        parameters.containsKey("cert") == parameters.containsKey("key"),
        "must have both cert and key, or neither");
  }

  private static String unescape(String text) {
    require(!text.matches("(?s).*%(?!\\p{XDigit}{2}).*"), "has a lone '%'; write it as %25");
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }

  private static void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(problem);
    }
  }

  /** Returns what the root cause says, without passwords. */
  public String describe(Throwable failure) {
    Throwable root = failure;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    String message = root.getMessage();
    return redact(message == null ? root.getClass().getSimpleName() : message);
  }

  /** Takes the passwords out of what a server or the client library has said. */
  public String redact(String message) {
    // A server that does not know a command repeats its arguments, perhaps cut short.
    String safe = message.replaceFirst("(?s),? with args beginning.*", "");
    for (String secret : new String[] {password, parameters.get("sentinelPassword")}) {
      safe = secret == null || secret.isEmpty() ? safe : safe.replace(secret, "***");
    }
    return safe;
  }

  /** Names the servers, and nothing secret. */
  @Override
  public String toString() {
    String servers = hosts.stream().map(Host::toString).collect(Collectors.joining(","));
    return sentinelMaster == null
        ? "Redis at " + servers
        : "Redis master '" + sentinelMaster + "' of the sentinels at " + servers;
  }
}
