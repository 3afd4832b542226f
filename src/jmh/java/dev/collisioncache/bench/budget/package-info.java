/** Replays that show how well a heap budget divides its memory, and how good its advice is. */
package dev.collisioncache.bench.budget;
