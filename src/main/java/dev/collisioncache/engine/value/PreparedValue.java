package dev.collisioncache.engine.value;

/** A value that is checked, copied and weighed, ready to be stored. */
public record PreparedValue<V>(V value, Object stored, int weight, long timeToLive) {}
