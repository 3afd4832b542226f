package dev.collisioncache.spring.boot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.collisioncache.config.Setting;
import dev.collisioncache.config.SettingValue;
import dev.collisioncache.store.redis.client.RedisAddress;
import dev.collisioncache.util.Log;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.BeanWrapperImpl;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;
import org.springframework.util.StringUtils;

/** The keys under {@code spring.data.redis}. They work without Spring Data Redis too. */
record RedisProperties(
    @Nullable String url,
    @Nullable String host,
    @Nullable Integer port,
    @Nullable Integer database,
    @Nullable String username,
    @Nullable String password,
    @Nullable String clientName,
    @Nullable Duration timeout,
    @Nullable Ssl ssl,
    @Nullable Sentinel sentinel,
    @Nullable Cluster cluster,
    @Nullable Cluster masterreplica) {
  private static final String PREFIX = "spring.data.redis";

  record Ssl(@Nullable Boolean enabled, @Nullable String bundle) {}

  record Sentinel(
      @Nullable String master,
      @Nullable List<String> nodes,
      @Nullable String username,
      @Nullable String password) {}

  record Cluster(@Nullable List<String> nodes) {}

  /** Returns {@code redis-uri} and {@code redis-timeout}, as far as the application gives them. */
  static Map<Setting, SettingValue> settingsOf(ApplicationContext context) {
    Map<Setting, SettingValue> values = new EnumMap<>(Setting.class);
    try {
      List<?> details = BootType.REDIS_CONNECTION_DETAILS.beans(context);
      Binder binder = Binder.get(context.getEnvironment());
      if (details.isEmpty() && !binder.bind(PREFIX, RedisProperties.class).isBound()) {
        return values;
      }
      RedisProperties keys = binder.bindOrCreate(PREFIX, RedisProperties.class);
      // Boot's own bean only repeats the keys. Others come from Testcontainers or Docker Compose.
      boolean fromKeys =
          details.isEmpty() || details.get(0).getClass().getSimpleName().startsWith("Properties");
      String uri = (fromKeys ? keys.withUrlApplied() : keys.with(details.get(0))).uri();
      values.put(Setting.REDIS_URI, SettingValue.implied(uri, PREFIX));
      if (keys.timeout != null && keys.timeout.toMillis() > 0) {
        values.put(Setting.REDIS_TIMEOUT, SettingValue.implied(keys.timeout, PREFIX + ".timeout"));
      }
    } catch (BindException | IllegalArgumentException e) {
      // Not an error yet, as perhaps no cache is on Redis. Neither message holds a password.
      Log.GENERAL.warn(PREFIX + " gives no address for caches: " + e.getMessage());
    }
    return values;
  }

  /** Hides the passwords. */
  @Override
  public String toString() {
    return PREFIX;
  }

  /** The URL replaces the server, the database and the credentials. */
  private RedisProperties withUrlApplied() {
    if (!StringUtils.hasText(url)) {
      return this;
    }
    // Boot ignores the URL's parameters.
    RedisAddress address = RedisAddress.parse("*", url.replaceFirst("\\?[^@]*$", ""));
    return new RedisProperties(
        null,
        address.hosts().get(0).name(),
        address.hosts().get(0).port(),
        address.database(),
        address.username(),
        address.password(),
        clientName,
        timeout,
        address.tls() ? new Ssl(true, null) : ssl,
        sentinel,
        cluster,
        masterreplica);
  }

  /** Takes all but the client's options from a bean with Boot's connection details. */
  private RedisProperties with(Object connectionDetails) {
    BeanWrapper details = new BeanWrapperImpl(connectionDetails);
    String kind =
        read(details, "sentinel") != null
            ? "sentinel"
            : read(details, "cluster") != null ? "cluster" : "standalone";
    // Boot 3 keeps the bundle with the servers, and Boot 4 at the top.
    boolean tls = read(details, "sslBundle") != null || read(details, kind + ".sslBundle") != null;
    return new RedisProperties(
        null,
        read(details, "standalone.host"),
        read(details, "standalone.port"),
        read(details, kind + ".database"),
        read(details, "username"),
        read(details, "password"),
        clientName,
        timeout,
        new Ssl(tls, null),
        new Sentinel(
            read(details, "sentinel.master"),
            nodes(details, "sentinel"),
            read(details, "sentinel.username"),
            read(details, "sentinel.password")),
        new Cluster(nodes(details, "cluster")),
        new Cluster(nodes(details, "masterReplica")));
  }

  /** As in Boot, sentinels beat a cluster, and that beats a single server. */
  private String uri() {
    boolean tls = ssl != null && requireNonNullElse(ssl.enabled, StringUtils.hasText(ssl.bundle));
    String scheme = tls ? "rediss" : "redis";
    String path = "/" + requireNonNullElse(database, 0);
    StringJoiner query = new StringJoiner("&", "?", "").setEmptyValue("");
    addIfSet(query, "clientName", clientName);
    if (sentinel != null && sentinel.nodes != null && !sentinel.nodes.isEmpty()) {
      addIfSet(query, "sentinelUsername", sentinel.username);
      addIfSet(query, "sentinelPassword", sentinel.password);
      String master = "#" + escape(sentinel.master);
      return scheme + "-sentinel://" + authority(sentinel.nodes) + path + query + master;
    }
    if (cluster != null && cluster.nodes != null && !cluster.nodes.isEmpty()) {
      return scheme + "://" + authority(cluster.nodes) + query;
    }
    List<String> servers =
        masterreplica != null && masterreplica.nodes != null && !masterreplica.nodes.isEmpty()
            ? masterreplica.nodes.subList(0, 1)
            : List.of(requireNonNullElse(host, "localhost") + ":" + requireNonNullElse(port, 6379));
    return scheme + "://" + authority(servers) + path + query;
  }

  private String authority(List<String> servers) {
    String credentials =
        StringUtils.hasLength(password) ? escape(username) + ":" + escape(password) + "@" : "";
    StringJoiner text = new StringJoiner(",", credentials, "");
    // Boot takes an IPv6 address without brackets too.
    servers.forEach(
        each -> text.add(each.strip().replaceFirst("^([^\\[]*:.*):(\\d+)$", "[$1]:$2")));
    return text.toString();
  }

  private static void addIfSet(StringJoiner query, String name, @Nullable String value) {
    if (StringUtils.hasLength(value)) {
      query.add(name + "=" + escape(value));
    }
  }

  private static String escape(@Nullable String text) {
    return URLEncoder.encode(requireNonNullElse(text, ""), UTF_8).replace("+", "%20");
  }

  private static List<String> nodes(BeanWrapper details, String kind) {
    List<String> servers = new ArrayList<>();
    List<?> nodes = read(details, kind + ".nodes");
    for (Object node : nodes == null ? List.of() : nodes) {
      Class<?> type = node.getClass();
      servers.add(BootType.invoke(type, node, "host") + ":" + BootType.invoke(type, node, "port"));
    }
    return servers;
  }

  /** Returns null also if a step of the path is null, or is not in this line of Boot. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <T> @Nullable T read(BeanWrapper details, String path) {
    return details.isReadableProperty(path) ? (T) details.getPropertyValue(path) : null;
  }
}
