package dev.collisioncache.store.bytes;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.StandardOpenOption;
import java.nio.file.WatchService;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileStoreAttributeView;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.spi.FileSystemProvider;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** A view of a real directory that can be small, refuse as Windows does, and report each change. */
final class ImitatedDisk extends FileSystemProvider {
  interface Observer {
    void beforeChange() throws IOException;
  }

  /** The bytes that the files may take. */
  volatile long size = Long.MAX_VALUE;

  /** Whether the disk reports its size, or fails without notice as under a quota. */
  volatile boolean reportsSize = true;

  /** Whether an open or mapped file cannot be deleted or replaced. Only Linux can tell. */
  volatile boolean likeWindows;

  volatile Observer observer = () -> {};

  private final Path realRoot;
  private final FileSystemProvider real;
  private final FileSystem fileSystem = new View();

  ImitatedDisk(Path realRoot) {
    this.realRoot = realRoot;
    real = realRoot.getFileSystem().provider();
  }

  Path root() {
    return wrap(realRoot);
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    if (options.contains(StandardOpenOption.WRITE)) {
      observer.beforeChange();
      // An empty file takes no room, and the lock is one when it cannot be written.
      if (!Files.exists(unwrap(path)) && !path.endsWith("lock") && usable() == 0) {
        throw new IOException("No space left on device");
      }
    }
    return real.newFileChannel(unwrap(path), options, attributes);
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public void delete(Path path) throws IOException {
    observer.beforeChange();
    refuseIfInUse(unwrap(path));
    real.delete(unwrap(path));
  }

  @Override
  public void move(Path source, Path target, CopyOption... options) throws IOException {
    observer.beforeChange();
    refuseIfInUse(unwrap(source));
    refuseIfInUse(unwrap(target));
    real.move(unwrap(source), unwrap(target), options);
  }

  @Override
  public FileStore getFileStore(Path path) {
    return new Store();
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path directory, DirectoryStream.Filter<? super Path> filter) throws IOException {
    List<Path> children = new ArrayList<>();
    try (DirectoryStream<Path> all =
        real.newDirectoryStream(unwrap(directory), file -> filter.accept(wrap(file)))) {
      all.forEach(file -> children.add(wrap(file)));
    }
    return new Listing(children);
  }

  private record Listing(List<Path> children) implements DirectoryStream<Path> {
    @Override
    public Iterator<Path> iterator() {
      return children.iterator();
    }

    @Override
    public void close() {}
  }

  private long usable() throws IOException {
    return size == Long.MAX_VALUE ? size : Math.max(0, size - Fixtures.fileBytes(realRoot));
  }

  private void refuseIfInUse(Path file) throws IOException {
    if (likeWindows && Files.isRegularFile(file) && isInUse(file.toRealPath())) {
      throw new AccessDeniedException(file.toString());
    }
  }

  private static boolean isInUse(Path file) throws IOException {
    try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
      return descriptors.anyMatch(descriptor -> leadsTo(descriptor, file))
          || Files.readString(Path.of("/proc/self/maps")).contains(file + "\n");
    }
  }

  private static boolean leadsTo(Path descriptor, Path file) {
    try {
      return Files.readSymbolicLink(descriptor).equals(file);
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }

  private Path wrap(Path path) {
    return (Path)
        Proxy.newProxyInstance(
            getClass().getClassLoader(), new Class<?>[] {Path.class}, new Forwarder(this, path));
  }

  private static Path unwrap(Path path) {
    return Proxy.isProxyClass(path.getClass())
        ? ((Forwarder) Proxy.getInvocationHandler(path)).path
        : path;
  }

  private record Forwarder(ImitatedDisk disk, Path path) implements InvocationHandler {
    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
      if (method.getName().equals("getFileSystem")) {
        return disk.fileSystem;
      }
      if (method.getName().equals("toFile")) {
        throw new UnsupportedOperationException("That would get around the imitation");
      }
      for (int i = 0; arguments != null && i < arguments.length; i++) {
        arguments[i] = arguments[i] instanceof Path other ? unwrap(other) : arguments[i];
      }
      try {
        Object result = method.invoke(path, arguments);
        return result instanceof Path other ? disk.wrap(other) : result;
      } catch (InvocationTargetException e) {
        throw e.getCause();
      }
    }
  }

  // All below passes on to the real file system, or is never used.

  @Override
  public void createDirectory(Path path, FileAttribute<?>... attributes) throws IOException {
    real.createDirectory(unwrap(path), attributes);
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    real.checkAccess(unwrap(path), modes);
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    return real.readAttributes(unwrap(path), type, options);
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String names, LinkOption... options) {
    throw unused();
  }

  @Override
  public <V extends FileAttributeView> V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    throw unused();
  }

  @Override
  public void setAttribute(Path path, String name, Object value, LinkOption... options) {
    throw unused();
  }

  @Override
  public void copy(Path source, Path target, CopyOption... options) {
    throw unused();
  }

  @Override
  public boolean isSameFile(Path one, Path other) {
    throw unused();
  }

  @Override
  public boolean isHidden(Path path) {
    throw unused();
  }

  @Override
  public String getScheme() {
    return "imitated";
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> environment) {
    throw unused();
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    throw unused();
  }

  @Override
  public Path getPath(URI uri) {
    throw unused();
  }

  private static UnsupportedOperationException unused() {
    return new UnsupportedOperationException();
  }

  private final class View extends FileSystem {
    @Override
    public FileSystemProvider provider() {
      return ImitatedDisk.this;
    }

    @Override
    public Set<String> supportedFileAttributeViews() {
      return Set.of("basic");
    }

    @Override
    public Path getPath(String first, String... more) {
      return wrap(Path.of(first, more));
    }

    @Override
    public String getSeparator() {
      return realRoot.getFileSystem().getSeparator();
    }

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public boolean isReadOnly() {
      return false;
    }

    @Override
    public void close() {}

    @Override
    public Iterable<Path> getRootDirectories() {
      throw unused();
    }

    @Override
    public Iterable<FileStore> getFileStores() {
      throw unused();
    }

    @Override
    public PathMatcher getPathMatcher(String pattern) {
      throw unused();
    }

    @Override
    public UserPrincipalLookupService getUserPrincipalLookupService() {
      throw unused();
    }

    @Override
    public WatchService newWatchService() {
      throw unused();
    }
  }

  private final class Store extends FileStore {
    @Override
    public long getUsableSpace() throws IOException {
      return reportsSize ? usable() : Long.MAX_VALUE;
    }

    @Override
    public long getTotalSpace() {
      return Long.MAX_VALUE;
    }

    @Override
    public long getUnallocatedSpace() {
      throw unused();
    }

    @Override
    public String name() {
      return "imitated";
    }

    @Override
    public String type() {
      return "imitated";
    }

    @Override
    public boolean isReadOnly() {
      return false;
    }

    @Override
    public boolean supportsFileAttributeView(Class<? extends FileAttributeView> type) {
      return false;
    }

    @Override
    public boolean supportsFileAttributeView(String name) {
      return false;
    }

    @Override
    public <V extends FileStoreAttributeView> V getFileStoreAttributeView(Class<V> type) {
      return null;
    }

    @Override
    public Object getAttribute(String name) {
      throw unused();
    }
  }
}
