package dev.collisioncache.config.text;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLConnection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds the file that a URI names, on this machine only. */
public final class Locations {
  /** What the JDK, Spring Boot, GraalVM and application servers call their own resources. */
  private static final Set<String> LOCAL_SCHEMES =
      Set.of(
          "jar",
          "nested",
          "jrt",
          "resource",
          "war",
          "wsjar",
          "zip",
          "vfs",
          "bundle",
          "bundleentry",
          "bundleresource");

  private static final Set<String> NETWORK_SCHEMES =
      Set.of(
          "http", "https", "ftp", "ftps", "sftp", "smb", "s3", "redis", "rediss", "redis-sentinel");

  /** An archive's URL holds another: {@code jar:file:/app.jar!/a.xml}. */
  private static final Pattern ARCHIVE = Pattern.compile("(?i)(?:jar|war|wsjar):(.*)");

  private static final Pattern LOCAL_ARCHIVE =
      Pattern.compile(
          "(?i)(?:(?:jar|war):)*(?:file|nested):(?://localhost/|///|/)?(?![/\\\\]|%2f|%5c).*");

  private static final Pattern FILE_NAME =
      Pattern.compile("(?is).*\\.(?:properties|xml|conf|json|ya?ml)");

  private final ClassLoader loader;

  public Locations(ClassLoader loader) {
    this.loader = loader;
  }

  public ClassLoader loader() {
    return loader;
  }

  /** Returns null if the URI is only a name. */
  public @Nullable TextFile find(URI uri) {
    String scheme = schemeOf(uri);
    TextFile text = findIfPresent(uri);
    boolean namesFile =
        scheme.equals("file")
            || scheme.equals("classpath")
            || (scheme.length() <= 1 && FILE_NAME.matcher(uri.toString()).matches());
    if (text == null && namesFile) {
      throw new CacheException(
          switch (scheme) {
            case "classpath" -> uri + " is not on the class path";
            case "" ->
                uri + " is neither on the class path nor in " + new File("").getAbsolutePath();
            default -> uri + " is not a file that exists";
          });
    }
    if (text == null && FILE_NAME.matcher(uri.toString()).matches()) {
      throw new CacheException(
          "Settings cannot be read from a " + scheme + ": URI; use file:, classpath: or jar:");
    }
    return text;
  }

  public @Nullable TextFile findIfPresent(URI uri) {
    String scheme = schemeOf(uri);
    String path = uri.isOpaque() ? uri.getSchemeSpecificPart() : uri.getPath();
    String host = uri.getAuthority();
    Matcher archive = ARCHIVE.matcher(uri.toString());
    if (NETWORK_SCHEMES.contains(scheme)
        || (scheme.equals("file") && host != null && !host.equalsIgnoreCase("localhost"))
        || (archive.matches() && !LOCAL_ARCHIVE.matcher(archive.group(1)).matches())) {
      throw new CacheException(
          "Settings are never fetched from the network, as %s asks; copy the file, and name it with file:/path or classpath:"
              .formatted(Messages.quote(uri.toString())));
    }
    if (scheme.isEmpty()) {
      TextFile resource = resource(path);
      return resource != null ? resource : file(new File(path));
    }
    if (scheme.length() == 1) {
      return file(new File(scheme + ":" + path)); // A drive letter.
    }
    if (scheme.equals("classpath")) {
      return resource(host == null ? path : host + path);
    }
    if (scheme.equals("file")) {
      return file(new File(path));
    }
    try {
      return LOCAL_SCHEMES.contains(scheme) ? read(uri.toURL()) : null;
    } catch (IOException e) {
      throw unreadable(uri, e);
    }
  }

  public @Nullable TextFile resource(String name) {
    String relative = name.replaceFirst("^/+", "");
    URL url = relative.isEmpty() ? null : loader.getResource(relative);
    try {
      return url == null || isDirectory(relative, url) ? null : read(url);
    } catch (IOException e) {
      throw unreadable(name, e);
    }
  }

  /** Returns every resource of that name, the one that hides the others first. */
  public List<TextFile> resources(String name) {
    List<TextFile> found = new ArrayList<>();
    String relative = name.replaceFirst("^/+", "");
    try {
      for (URL url : Collections.list(loader.getResources(relative))) {
        if (!isDirectory(relative, url)) {
          found.add(read(url));
        }
      }
    } catch (IOException e) {
      throw unreadable(name, e);
    }
    return found;
  }

  /** Returns a file that another one names by a path of its own or a relative one. */
  public @Nullable TextFile beside(TextFile from, String path) {
    if (new File(path).isAbsolute()) {
      return file(new File(path));
    }
    try {
      URL url = new URL(new URL(from.name()), path.replace(" ", "%20"));
      return findIfPresent(url.toURI());
    } catch (MalformedURLException | URISyntaxException e) {
      return null;
    } catch (CacheException e) {
      if (e.getCause() instanceof FileNotFoundException) {
        return null;
      }
      throw e;
    }
  }

  public @Nullable TextFile file(File file) {
    if (!file.isFile()) {
      return null;
    }
    try (InputStream in = new FileInputStream(file)) {
      return TextFile.read(file.toURI().toString(), in);
    } catch (IOException e) {
      throw unreadable(file, e);
    }
  }

  /** A manager's name may happen to be that of a package. */
  private boolean isDirectory(String name, URL url) {
    return !FILE_NAME.matcher(name).matches()
        && (url.getProtocol().equals("file")
            ? new File(URI.create(url.toString().replace(" ", "%20")).getPath()).isDirectory()
            : loader.getResource(name + "/") != null);
  }

  private static TextFile read(URL url) throws IOException {
    URLConnection connection = url.openConnection();
    // A cached connection keeps its jar open for good.
    connection.setUseCaches(false);
    try (InputStream in = connection.getInputStream()) {
      return TextFile.read(url.toString(), in);
    }
  }

  private static String schemeOf(URI uri) {
    return uri.getScheme() == null ? "" : uri.getScheme().toLowerCase(Locale.ROOT);
  }

  private static CacheException unreadable(Object location, IOException e) {
    return new CacheException(location + " cannot be read: " + e, e);
  }
}
