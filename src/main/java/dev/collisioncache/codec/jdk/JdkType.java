package dev.collisioncache.codec.jdk;

/** How one JDK class is copied and encoded. It applies to that exact class, not to a subclass. */
public sealed interface JdkType permits JdkValue, JdkHolder {
  /** Stands for the class in stored bytes, so it never changes. */
  int code();
}
