package dev.collisioncache.store.tiered;

import dev.collisioncache.spi.Serializer;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.atomic.AtomicInteger;

/** A mutable value. */
final class Note implements Serializable {
  private static final long serialVersionUID = 1;

  String text;

  Note(String text) {
    this.text = text;
  }

  static String textOf(Note note) {
    return note == null ? null : note.text;
  }

  /** Counts its decodes, and lets a test act in the middle of the next one. */
  static final class Spy implements Serializer<Note> {
    final AtomicInteger decodes = new AtomicInteger();
    private Runnable next = () -> {};

    void duringNextDecode(Runnable action) {
      next = action;
    }

    @Override
    public byte[] serialize(Note note) {
      return note.text.getBytes(StandardCharsets.UTF_8);
    }

    @Override
    public Note deserialize(byte[] bytes) {
      decodes.incrementAndGet();
      Runnable action = next;
      next = () -> {};
      action.run();
      return new Note(new String(bytes, StandardCharsets.UTF_8));
    }
  }
}
