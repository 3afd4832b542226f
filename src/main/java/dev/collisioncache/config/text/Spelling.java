package dev.collisioncache.config.text;

import java.util.Collection;
import java.util.Comparator;

/** Finds the word that a misspelt one was meant to be. */
public final class Spelling {
  /** No valid word is this long, and the cost of comparing follows the length. */
  private static final int MAX_LENGTH = 100;

  private Spelling() {}

  public static String nearest(String word, Collection<String> valid) {
    return valid.stream()
        .min(
            Comparator.<String>comparingInt(other -> distance(word, other))
                .thenComparing(Comparator.naturalOrder()))
        .orElseThrow();
  }

  /** Levenshtein's distance. */
  public static int distance(String word, String valid) {
    int[] row = new int[valid.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 0; i < Math.min(word.length(), MAX_LENGTH); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j < row.length; j++) {
        int replaced = diagonal + (word.charAt(i) == valid.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[valid.length()];
  }
}
