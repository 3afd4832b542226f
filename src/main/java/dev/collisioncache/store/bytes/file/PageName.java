package dev.collisioncache.store.bytes.file;

import dev.collisioncache.store.bytes.memory.Page;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a page file's name says. It is all that is needed to read the page, so that damage to the
 * header costs no entry.
 *
 * @param fingerprint of the format's version and the encodings of keys and values
 */
record PageName(int id, int size, int salt, int fingerprint) {
  private static final Pattern FORM =
      Pattern.compile("([0-9]{5})-([1-9][0-9]{1,7})-([0-9a-f]{8})-([0-9a-f]{8})\\.page");

  /** Returns null if this is not the name of a page. */
  static @Nullable PageName parse(String fileName) {
    Matcher parts = FORM.matcher(fileName);
    if (!parts.matches()) {
      return null;
    }
    int id = Integer.parseInt(parts.group(1));
    int size = Integer.parseInt(parts.group(2));
    if (id < 1 || id > Page.MAX_ID || size > Page.MAX_SIZE || size % Long.BYTES != 0) {
      return null;
    }
    return new PageName(
        id,
        size,
        Integer.parseUnsignedInt(parts.group(3), 16),
        Integer.parseUnsignedInt(parts.group(4), 16));
  }

  String fileName() {
    return String.format(Locale.ROOT, "%05d-%d-%08x-%08x.page", id, size, salt, fingerprint);
  }
}
