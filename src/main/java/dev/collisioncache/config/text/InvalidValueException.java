package dev.collisioncache.config.text;

/** Says what is allowed in place of a value. The reader that catches it adds the place. */
public final class InvalidValueException extends RuntimeException {
  public InvalidValueException(String advice) {
    super(advice);
  }

  public InvalidValueException(String advice, Throwable cause) {
    super(advice, cause);
  }
}
